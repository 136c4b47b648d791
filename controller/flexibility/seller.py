"""Publishes offers against the current plan, and commits to those that are accepted."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime
from typing import Any

from controller.core import Event, Inputs
from controller.errors import PlanningError
from controller.flexibility.book import OfferBook
from controller.flexibility.dispatcher import Dispatcher
from controller.flexibility.events import price_events
from controller.flexibility.open_offers import OfferRefusedError, OpenOffers, accepted, refused, take_offer
from controller.flexibility.response import Response
from controller.settings.site import Site

BookMaker = Callable[[Response, list[Event]], OfferBook]


class Seller:
    def __init__(self, site: Site, dispatcher: Dispatcher, make_book: BookMaker | None) -> None:
        self._site, self._dispatcher, self._make_book, self._open = site, dispatcher, make_book, OpenOffers()
        self._offered: Response | None = None
        self._withdrawn = False

    def accept(self, offer_id: str, now: datetime, can_act: bool) -> dict[str, Any]:
        """Commits to an offer if the plant, as it is now, can still deliver it."""
        dispatcher = self._dispatcher
        taken = next((c for c in dispatcher.commitments if c.id == offer_id and c.kind != "request"), None)
        if taken and (taken.kind == "offer" or (can_act and taken.honoured)):
            return accepted(taken)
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

    def new_book(self, now: datetime, inputs: Inputs, open_for_offers: bool) -> OfferBook | None:
        """The offers, if they have changed. Without a current plan there are none."""
        site, response = self._site, self._dispatcher.response if open_for_offers else None
        if not self._make_book or (response is self._offered and (response or self._withdrawn)):
            return None
        self._offered, self._withdrawn = response, response is None
        book = OfferBook(now, site.site.currency, commitments=self._dispatcher.commitments)
        if response:
            end = response.problem.forecast.end
            events = (
                [] if site.demand_response.enabled else price_events(site, inputs.known.published, now, end)
            )
            try:
                book = self._make_book(response, events)
            except PlanningError as error:
                book = replace(book, failure=str(error))
            book = replace(book, offers=tuple(offer for offer in book.offers if offer.expires >= now))
            self._open.publish(book.offers)
        return book
