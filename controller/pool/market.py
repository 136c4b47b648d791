"""What is known of each site, and which of its offers can be taken now."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from controller.core import Floats, Indices, instant
from controller.pool.book import Offers, SiteBook, Span
from controller.pool.settings import Terms

_OLDEST_BOOK = timedelta(minutes=65)  # a site renews its offers with each step, of an hour at most
_RENEWAL = timedelta(minutes=1)  # the time that a site has for that
_RENEWING_SHARE = 0.1
_FIRST_REST, _MOST_DOUBLINGS = timedelta(minutes=15), 4


@dataclass
class Member:
    absent_since: datetime | None  # None while it is online
    has_status: bool = False
    mode: str = "active"
    book: SiteBook | None = None
    due: datetime | None = None  # when the book should have been renewed
    problem: str | None = None  # why its last book was refused
    answered: str | None = None  # the last offer that it accepted or refused, and whose book is spent
    failures: int = 0  # in a row
    rests_until: datetime | None = None

    @property
    def is_active(self) -> bool:
        """Its state or its book may say otherwise, and the pool need not see both."""
        return self.mode == "active" and (self.book is None or self.book.for_sale)

    @property
    def is_spent(self) -> bool:
        book, offer_id = self.book, self.answered
        return bool(book and offer_id and book.has(offer_id) and not book.promise(offer_id))


@dataclass(frozen=True, eq=False)
class SiteOffers:
    """The open offers of one site as they count: power times confidence, priced in the pool's currency."""

    site: str
    book: SiteBook
    rows: Indices  # in the book
    offers: Offers
    confidence: Floats


class Market:
    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        self.members: dict[str, Member] = {}

    def member(self, site: str, now: datetime) -> Member:
        return self.members.get(site) or self.members.setdefault(site, Member(absent_since=now))

    def hear_status(self, site: str, online: bool, now: datetime) -> None:
        member = self.member(site, now)
        member.has_status = True
        member.absent_since = None if online else member.absent_since or now

    def hear_mode(self, site: str, mode: str, now: datetime) -> None:
        self.member(site, now).mode = mode

    def hear_book(self, site: str, book: SiteBook, now: datetime, skew: timedelta) -> None:
        if book.issued > now + skew:
            self.drop_book(site, "its offers are dated in the future; is its clock simulated?", now)
            return
        member = self.member(site, now)
        member.book, member.problem, member.due = book, None, book.issued + _OLDEST_BOOK
        if len(book.offers):  # most expire together, with the plan's first step
            member.due = min(member.due, instant(float(np.median(book.offers["expires_s"]))))

    def drop_book(self, site: str, problem: str | None, now: datetime) -> None:
        """The former book goes as well, since the site has moved on from it."""
        member = self.member(site, now)
        member.book, member.due, member.problem = None, None, problem

    def forget_statuses(self, now: datetime) -> None:
        """After an outage, a site counts as online only once the broker says so again."""
        for member in self.members.values():
            member.has_status, member.absent_since = False, member.absent_since or now

    def note_answer(self, site: str, offer_id: str, failed: bool, now: datetime) -> None:
        """A site that fails twice in a row is rested, as an older one may be in shadow mode unseen."""
        member = self.member(site, now)
        member.answered, member.rests_until = offer_id, None
        member.failures = member.failures + 1 if failed else 0
        if member.failures > 1:
            member.rests_until = now + _FIRST_REST * 2 ** min(member.failures - 2, _MOST_DOUBLINGS)

    def standing(self, member: Member, now: datetime) -> str:
        """`offering`, or why the site is left out."""
        book = member.book
        if member.absent_since:
            return "offline"
        if not member.is_active:
            return "not_active"
        if member.problem:
            return "bad_offers"
        if book is None or not len(book.offers):
            return "no_offers"
        if now > book.issued + _OLDEST_BOOK or now.timestamp() >= book.offers["expires_s"].max():
            return "stale"
        if self._terms.rate(book.currency) is None:
            return "other_currency"
        if member.rests_until and now < member.rests_until:
            return "resting"
        return "renewing" if member.is_spent else "offering"

    def census(self, now: datetime) -> dict[str, int]:
        return dict(sorted(Counter(self.standing(s, now) for s in self.members.values()).items()))

    def is_renewing(self, now: datetime) -> bool:
        """Just after a step's start, the first books to arrive need not be the cheapest."""
        dues = [s.due for s in self.members.values() if s.due and not s.absent_since]
        return sum(due <= now < due + _RENEWAL for due in dues) > _RENEWING_SHARE * len(dues)

    def wanting(self, now: datetime) -> Iterator[str]:
        """The sites whose status or book should have come, and which the broker may have dropped."""
        for site, member in self.members.items():
            is_overdue = not member.problem and (member.due is None or now >= member.due + _RENEWAL)
            if not member.has_status or (is_overdue and not member.absent_since):
                yield site

    def open_offers(
        self, now: datetime, lead: timedelta, busy: Mapping[str, Sequence[Span]], within: Span
    ) -> Iterator[SiteOffers]:
        """Offers that touch `within`, stay open for `lead`, and keep clear of each site's `busy` times."""
        for site, member in sorted(self.members.items()):
            if (book := member.book) and self.standing(member, now) == "offering":
                offers = book.offers
                is_open = np.minimum(offers["expires_s"], offers["start_s"]) > (now + lead).timestamp()
                is_open &= (offers["end_s"] > within[0]) & (offers["start_s"] < within[1])
                if len(rows := np.flatnonzero(is_open & book.clear_of(busy.get(site, ())))):
                    offers = offers[rows]
                    offers["price"] *= self._terms.rate(book.currency)
                    confidence = np.nan_to_num(book.confidence[rows], nan=self._terms.assumed_confidence)
                    offers["power_kw"] *= confidence
                    yield SiteOffers(site, book, rows, offers, confidence)
