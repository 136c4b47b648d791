"""The API's answers, made on the web thread from the latest snapshot."""

from collections.abc import Callable
from importlib.metadata import version

from controller.core import Wishes, iso
from controller.settings.site import Site
from drivers.clock import uptime_s
from drivers.state.reader import HistoryReader
from heatflex.dashboard.events import deliveries
from heatflex.dashboard.health import health
from heatflex.dashboard.metrics import metrics
from heatflex.dashboard.narrator import Narrator
from heatflex.dashboard.present import present, price_now, tiles
from heatflex.dashboard.savings import savings
from heatflex.dashboard.snapshot import Json, Snapshot
from heatflex.dashboard.timeline import timeline

_STALLED_S = 30.0  # besides the time that solves may take
_SOLVES_A_CYCLE = 6


class Documents:
    def __init__(
        self,
        site: Site,
        latest: Callable[[], Snapshot],
        history: HistoryReader,
        notice: str | None,
        narrator: Narrator,
    ) -> None:
        self._site, self._latest, self._history, self._narrator = site, latest, history, narrator
        self._notice, self._version = notice, version("heatflex")

    def status(self) -> str:
        """A fallback is `ok` too, as a restart would not fix it."""
        snapshot, deadline_s = self._latest(), self._site.controller.solve_deadline_seconds
        if snapshot.state is None:
            return "starting"
        if uptime_s() - snapshot.taken_s > _STALLED_S + _SOLVES_A_CYCLE * deadline_s:
            return "stalled"
        return "failing" if snapshot.failing else "ok"

    def site(self) -> Json:
        site = self._site
        return {
            **site.site.model_dump(),
            "title": site.dashboard.title or site.site.id,
            "notice": self._notice,
            "controls": site.dashboard.controls,
            "shadow_only": site.mode == "shadow",
            "version": self._version,
        }

    def state(self) -> Json:
        """The `state` topic's fields, and what the page adds to them."""
        site, snapshot = self._site, self._latest()
        plan = snapshot.memory.plan
        state = snapshot.state.to_json() if snapshot.state else self._before_control(snapshot)
        if snapshot.state:
            sentence = self._narrator.sentence(snapshot.state)
        else:
            sentence = f"Starting: {state['reason']}."
        return state | {
            "problems": state["problems"] | dict(snapshot.troubles),
            "why": sentence,
            "status": self.status(),
            "speed": snapshot.speed,
            "changes": snapshot.changes,
            "price": price_now(site, snapshot),
            "shortfall_kwh": plan.shortfall_kwh if plan and state["control"] == "mpc" else None,
            "readings": dict(snapshot.state.readings) if snapshot.state else {},
            "present": present(snapshot.state) if snapshot.state else {},
            "tiles": tiles(site, snapshot),
            "health": health(site, snapshot),
        }

    def _before_control(self, snapshot: Snapshot) -> Json:
        now, inputs = snapshot.now, snapshot.inputs
        wishes = inputs.known.wishes.in_force(now) if now and inputs else Wishes()
        return {
            "time": now and iso(now),
            "control": "fallback",
            "level": "handed_back",
            "reason": snapshot.troubles.get("broker") or "the devices are still on their own controls",
            "mode": "shadow" if self._site.mode == "shadow" else wishes.mode,
            "boost_until": wishes.boost_until and iso(wishes.boost_until),
            "away_until": wishes.away_until and iso(wishes.away_until),
            "problems": {},
        }

    def plan(self) -> Json:
        plan = self._latest().memory.plan
        return plan.to_json() if plan else {"cost": None, "steps": []}

    def offers(self) -> Json:
        book = self._latest().book
        return book.to_json() if book else {"offers": [], "events": [], "failure": None}

    def timeline(self) -> Json:
        return timeline(self._site, self._latest(), self._history)

    def deliveries(self) -> Json:
        return {"deliveries": deliveries(self._latest(), self._history)}

    def savings(self) -> Json:
        return savings(self._site, self._latest(), self._history)

    def metrics(self) -> str:
        return metrics(self._site, self._latest(), self.status(), self._version)
