"""What each incoming topic means: one function a topic, from a message to the observations."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial
from typing import get_args

from controller.core import Event, Mode
from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.settings.site import Site
from drivers.mqtt.feed_inputs import learn_feed
from drivers.mqtt.message import Message
from drivers.mqtt.payloads import document, field, identifier, moment, number, shown, switch
from drivers.mqtt.sensor_inputs import take_reading
from drivers.mqtt.topics import Topics
from drivers.site_inputs import feed_names, sensor_names

BOOST_MINUTES, LONGEST_BOOST_MINUTES = 60.0, 720.0
_LONGEST_AWAY, _LONGEST_REQUEST = timedelta(days=366), timedelta(days=7)


Handler = Callable[[Observations, Message], None]


@dataclass(frozen=True)
class Route:
    name: str
    topic: str
    handle: Handler
    backlog: int  # messages kept between two cycles; of more, the oldest are dropped

    def deliver(self, observations: Observations, message: Message) -> str | None:
        """Returns why the message was refused, which is also noted among the problems."""
        refusal = None
        try:
            self.handle(observations, message)
        except InputError as error:
            refusal = str(error)[:300]
        except Exception as error:  # a stranger's payload must never stop control
            refusal = f"could not be understood ({type(error).__name__})"
        observations.note(self.name, refusal, message.at)
        return refusal


def routes(site: Site, simulated: bool = False) -> list[Route]:
    """Unless the site is `simulated`, it passes over the feeds of `heatflex plant`."""
    topics = Topics(site)
    found = [
        Route(name, topics.input(name), partial(take_reading, site, name), 16) for name in sensor_names(site)
    ]
    for name in feed_names(site):
        for topic in dict.fromkeys((topics.input(name), *site.inputs.source(name).more_topics)):
            found.append(Route(name, topic, partial(learn_feed, site, name, simulated), 4))
    found.append(Route("event", topics.input("event"), partial(_request, site), 64))
    found.append(Route("offers/accept", topics.accept, _live(_acceptance), 64))
    for name, handle in (("mode", _mode), ("boost", _boost), ("away", _away)):
        found.append(Route(f"set/{name}", topics.wish(name), _live(partial(handle, site)), 4))
    return found


def _live(handle: Handler) -> Handler:
    """A retained command would be carried out again at each connect."""

    def checked(observations: Observations, message: Message) -> None:
        if message.retained:
            raise InputError("a retained command is ignored; send it without the retain flag")
        handle(observations, message)

    return checked


def _request(site: Site, observations: Observations, message: Message) -> None:
    content = document(message.payload)
    content = field(content, site.inputs.event.field) if site.inputs.event.field else content
    request_id = identifier(field(content, "id"))
    if content.get("cancel") is True:
        return observations.cancel_request(request_id)
    start, end = (moment(field(content, key)) for key in ("start", "end"))
    if not timedelta(0) < end - start <= _LONGEST_REQUEST:
        raise InputError(
            f"request {request_id} must end after it starts, and within {_LONGEST_REQUEST.days} days"
        )
    if (cap_kw := number(field(content, "max_electric_kw"))) < 0:
        raise InputError(f"request {request_id} has a negative max_electric_kw")
    return observations.request(Event(request_id, start, end, cap_kw), message.at)


def _acceptance(observations: Observations, message: Message) -> None:
    observations.accept_offer(identifier(field(document(message.payload), "id")))


def _argument(message: Message, key: str) -> object:
    content = document(message.payload)
    return field(content, key) if isinstance(content, dict) else content


def _mode(site: Site, observations: Observations, message: Message) -> None:
    value = _argument(message, "mode")
    modes: dict[str, Mode] = {mode: mode for mode in get_args(Mode)}
    if not (mode := modes.get(value.lower() if isinstance(value, str) else "")):
        raise InputError(f"{shown(value)} is not a mode; send {', '.join(modes)}")
    if site.mode == "shadow" and mode != "shadow":
        raise InputError("the site file says mode: shadow, which only the site file can change")
    if site.mode != "shadow":
        observations.wish(replace(observations.known.wishes, mode=mode))


def _boost(_: Site, observations: Observations, message: Message) -> None:
    value = _argument(message, "minutes")
    flag = switch(value)
    minutes = number(value) if flag is None else BOOST_MINUTES * flag
    if not 0 <= minutes <= LONGEST_BOOST_MINUTES:
        raise InputError(f"a boost lasts 0 to {LONGEST_BOOST_MINUTES:g} minutes (got {minutes:g})")
    until = message.at + timedelta(minutes=minutes) if minutes else None
    observations.wish(replace(observations.known.wishes, boost_until=until))


def _away(site: Site, observations: Observations, message: Message) -> None:
    content = document(message.payload)
    if isinstance(content, dict) and "days" in content:
        days = min(max(number(content["days"]), -1.0), _LONGEST_AWAY.days + 1.0)
        until = message.at + timedelta(days) if days else None
    else:
        value = _argument(message, "until")
        until = None if value is None or switch(value) is False else moment(value, site.zone)
    if until and not message.at < until <= message.at + _LONGEST_AWAY:
        raise InputError("the return time must lie within the coming year")
    observations.wish(replace(observations.known.wishes, away_until=until))
