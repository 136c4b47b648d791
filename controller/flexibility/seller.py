"""Publishes offers against the current plan, and commits to those that are accepted."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from controller.core import Event, Inputs
from controller.errors import PlanningError
from controller.flexibility.book import OfferBook
from controller.flexibility.commitment import Commitment
from controller.flexibility.delivery import Delivery
from controller.flexibility.dispatcher import Dispatcher
from controller.flexibility.events import price_events
from controller.flexibility.open_offers import (
    OfferRefusedError,
    OpenOffers,
    accepted,
    refused,
    sold,
    take_offer,
)
from controller.flexibility.response import Response
from controller.flexibility.sizing import sized
from controller.settings.site import Site

BookMaker = Callable[[Response, list[Event]], OfferBook]


class Seller:
    def __init__(
        self, site: Site, dispatcher: Dispatcher, delivery: Delivery, make_book: BookMaker | None
    ) -> None:
        self._delivery = delivery
        self._site, self._dispatcher, self._make_book, self._open = site, dispatcher, make_book, OpenOffers()
        self._offered: Response | None = None
        self._book: OfferBook | None = None

    def accept(self, offer_id: str, now: datetime, can_act: bool) -> dict[str, Any]:
        """Commits to an offer if the plant, as it is now, can still deliver it."""
        dispatcher = self._dispatcher
        taken = next((c for c in dispatcher.commitments if c.id == offer_id and c.kind != "request"), None)
        if taken and (taken.kind == "offer" or (can_act and taken.honoured)):
            return accepted(taken if len(taken.aim_kw) or taken.kind == "offer" else self._sell(taken, now))
        try:
            offer = self._open.find(offer_id, now)
            if can_act:
                dispatcher.plan_from_now()
            if not (can_act and dispatcher.response and dispatcher.solver):
                raise OfferRefusedError(
                    "infeasible", dispatcher.trouble or "the planner is not in charge of the pump"
                )
            dispatcher.adopt(take_offer(dispatcher.solver, dispatcher.response, offer))
        except OfferRefusedError as refusal:
            return refused(offer_id, refusal)
        except PlanningError as error:
            return refused(offer_id, OfferRefusedError("infeasible", f"planning failed: {error}"))
        self._open.void_all()
        return accepted(dispatcher.commitments[-1])

    def _sell(self, event: Commitment, now: datetime) -> Commitment:
        """A price event that the site keeps anyway. Once its offer has expired, nothing changes."""
        with suppress(OfferRefusedError):
            event = sold(self._site.step_s, event, self._open.find(event.id, now))
            self._dispatcher.amend(event)
        return event

    def new_book(
        self, now: datetime, inputs: Inputs, open_for_offers: bool, for_sale: bool
    ) -> OfferBook | None:
        """The offers, if they or their sale have changed. Without a current plan there are none."""
        response, book = self._dispatcher.response if open_for_offers else None, self._book
        if not self._make_book or (book and response is self._offered and book.for_sale == for_sale):
            return None
        is_new = response is not self._offered
        if book is None or is_new or response is None:
            book = self._priced(self._make_book, response, now, inputs)
        offers = tuple(offer for offer in book.offers if offer.expires >= now)
        self._offered, self._book = response, replace(book, offers=offers, for_sale=for_sale)
        if response and is_new:
            self._open.publish(offers)
        if for_sale:
            return self._book
        # A buyer that does not know `for_sale` skips what is not deliverable.
        return replace(self._book, offers=tuple(replace(offer, deliverable=False) for offer in offers))

    def _priced(
        self, make_book: BookMaker, response: Response | None, now: datetime, inputs: Inputs
    ) -> OfferBook:
        site = self._site
        book = OfferBook(now, site.site.currency, commitments=self._dispatcher.commitments)
        if response:
            end = response.problem.forecast.end
            events = (
                [] if site.demand_response.enabled else price_events(site, inputs.known.published, now, end)
            )
            try:
                book = make_book(response, events)
            except PlanningError as error:
                book = replace(book, failure=str(error))
            if any(offer.confidence is None for offer in book.offers):  # a study rates its own
                evidence = self._delivery.evidence(now, inputs)
                book = replace(book, offers=sized(book.offers, response.problem, evidence))
        return book
