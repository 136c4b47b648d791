"""The daemon: the control cycle wired to the broker, the clock, the disk, the history and the dashboard."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from controller.core import Knowledge, Wishes
from controller.cycle import ControlCycle
from controller.errors import InputError
from controller.estimation.former_prices import relabelled_by_source
from controller.estimation.observations import Observations
from controller.flexibility.book import OfferBook
from controller.memory import Memory
from controller.report import Report, State
from controller.settings.site import Site
from drivers import systemd
from drivers.clock import Clock, SimulatedClock, SystemClock
from drivers.devices.device_set import DeviceSet
from drivers.mqtt.home_assistant import HomeAssistant
from drivers.mqtt.inbox import Inbox
from drivers.mqtt.inputs import routes
from drivers.mqtt.link import Link
from drivers.mqtt.plant_watch import PlantWatch
from drivers.mqtt.presence import Presence
from drivers.mqtt.topics import Topics
from drivers.state.folder import state_folder
from drivers.state.learning_log import learning_file
from drivers.state.shadow_log import shadow_file
from drivers.web.polling import Polling
from heatflex.daemon.learned_control import LearnedControl
from heatflex.daemon.learner import Learner
from heatflex.daemon.pacing import Pacer, tick_s
from heatflex.daemon.publisher import Publisher
from heatflex.daemon.records import Records
from heatflex.daemon.twin_runner import TwinRunner
from sim_plant.peer import follow_plant_clock

if TYPE_CHECKING:
    from heatflex.dashboard.dashboard import Dashboard

log = logging.getLogger(__name__)

_STARTING_TICK_S = 0.05


class Daemon:
    """With a `SimulatedClock` it follows the time of `heatflex plant`, and keeps a state of its own.

    So it does on any clock as a rehearsal: `rehearsal_of` is what the real site's daemon knew.
    `notice` stands at the top of the dashboard.
    """

    def __init__(
        self,
        site: Site,
        clock: Clock | None = None,
        on_report: Callable[[Report], None] | None = None,
        notice: str | None = None,
        rehearsal_of: Knowledge | None = None,
    ) -> None:
        self._site, self._clock, self._on_report = site, clock or SystemClock(), on_report
        topics = Topics(site)
        self._pacer = Pacer(site.step_s)
        self._link = link = Link(site.mqtt, "daemon", will=(topics.status, "offline"))
        has_plant_clock = isinstance(self._clock, SimulatedClock)
        self._rehearsal_of, self.simulated = rehearsal_of, has_plant_clock or rehearsal_of is not None
        self._plant = None if has_plant_clock else PlantWatch(link, topics, self.simulated)
        self._inbox = Inbox(link, routes(site, self.simulated), self._pacer.wake)
        self._presence = Presence(link, topics)
        self._home_assistant = HomeAssistant(link, site)
        if isinstance(self._clock, SimulatedClock):
            follow_plant_clock(link, topics, self._clock)
        tag = None if rehearsal_of is None else f"{site.site.id}.simulated"
        self._records = records = Records(site, self.simulated, tag)
        self._learner = learner = Learner(site, learning_file(records.stem))
        self._twin = twin = TwinRunner(shadow_file(records.state_file))
        self._feeds = Polling(site, records.stem, self._pacer.wake, has_plant_clock)
        # A real device may be in the loop, and its limits on writes and blocks hold through a rehearsal.
        journal = Records(site, has_plant_clock).state_file.with_suffix(".devices.sqlite3")
        self._devices = DeviceSet(site, link, journal)
        self.dashboard: Dashboard | None = None
        if site.dashboard.enabled:
            from heatflex.dashboard import dashboard

            self.dashboard = dashboard.Dashboard(site, records.state_file, self._pacer.wake, notice)
        self._publisher = Publisher(
            link,
            topics,
            self.dashboard,
            lambda: (
                records.troubles
                | {"learning": learner.problem, "saving": twin.problem}
                | self._devices.problems
            ),
        )
        self._failing = False
        self.connected = threading.Event()  # set once the broker has shown no other daemon for the site

    def stop(self) -> None:
        """Safe from any thread."""
        self._pacer.stop()

    def run(self) -> Knowledge:
        """Until `stop`, or until a simulated plant comes or goes. Returns what it knew then.

        Raises `InputError` if another daemon controls the site.
        """
        site, folder = self._site, state_folder(self._site)
        with ExitStack() as stack:
            known, memory = stack.enter_context(self._records.opened())
            stack.callback(self._learner.close)
            self._learner.open()
            stack.callback(self._twin.close)  # after the hand-back, which must not wait for it
            if self.dashboard:
                stack.callback(self.dashboard.close)  # likewise
            control = LearnedControl(site, self._learner.values, self._devices.ports, self._twin)
            for close in (control.close, self._pacer.close, self._link.close):
                stack.callback(close)
            known = known if self.simulated else relabelled_by_source(site, known)
            observations = Observations(site, self._with_real_orders(known))
            self._link.open()
            stack.callback(self._devices.close)  # before the link, which carries the hand-back
            self._devices.open()
            systemd.notify("READY=1")
            log.info("running %s in %s mode; state is kept in %s", site.site.id, site.mode, folder)
            stack.callback(self._presence.leave)
            if self.dashboard:
                self.dashboard.open()
            if self._await_control(observations, memory):
                self._home_assistant.announce()
                interval = timedelta(seconds=max(tick_s(self._clock.speed), 0.5) * self._clock.speed)
                control.start(interval, memory)
                self._control(control, observations)
            if self._presence.rival:
                raise InputError(
                    f"another heatflex already controls {site.site.id} on this broker "
                    f"(client {self._presence.rival}); stop it first, or give this site another site.id"
                )
        return observations.known

    def _with_real_orders(self, known: Knowledge) -> Knowledge:
        """A rehearsal must not switch on a site that its owner has switched off, nor drop a request."""
        if (real := self._rehearsal_of) is None:
            return known
        wishes = known.wishes if real.wishes == Wishes() else real.wishes
        return replace(known, wishes=wishes, requests=real.requests or known.requests)

    def _plant_has_changed(self) -> bool:
        return self._plant is not None and self._plant.is_present() != self.simulated

    def _goes_on(self) -> bool:
        self._presence.update()
        return not (self._pacer.stopping.is_set() or self._presence.rival or self._plant_has_changed())

    def _await_control(self, observations: Observations, memory: Memory) -> bool:
        if isinstance(self._clock, SimulatedClock):
            log.info("waiting for the time from heatflex plant")
        while self._goes_on():
            if self._presence.in_control:
                self.connected.set()
                is_in_doubt = self._plant and not self.simulated and self._plant.may_yet_speak
                if self._clock.read() and not is_in_doubt:
                    return True
            if self.dashboard:  # its controls work without the broker
                now, before = (self._clock.read() or (None,))[0], observations.known
                if now:
                    self.dashboard.drain(observations, now)
                if observations.known is not before:
                    self._records.store.save(observations.known, memory, force=True)
                self._publisher.waiting(now, observations.take(now) if now else None)
            systemd.notify(f"WATCHDOG=1\nSTATUS={self._link.problem or 'starting'}")
            self._pacer.stopping.wait(_STARTING_TICK_S)
        return False

    def _control(self, control: LearnedControl, observations: Observations) -> None:
        try:
            while self._goes_on() and (reading := self._clock.read()):
                try:
                    if not (state := self._cycle(control.cycle, observations, *reading)):
                        break
                    self._learner.see(state, observations.known)
                    control.follow(self._learner.values, state)
                except Exception:
                    # The watchdog now goes unfed, so systemd restarts the daemon if this does not pass.
                    if not self._failing:
                        log.exception("a control cycle failed; the devices are on their own controls")
                    self._failing = True
                    self._hand_back(control.cycle, reading[0], "a control cycle failed, see the log")
                self._pacer.wait(tick_s(self._clock.speed))
        finally:
            if self._pacer.stopping.is_set() or not self._plant_has_changed():  # else the process goes on
                systemd.notify("STOPPING=1")
            if not self._presence.rival and (reading := self._clock.read()):
                self._hand_back(control.cycle, reading[0], "the daemon has stopped")
                log.info("stopped; the devices are on their own controls")
            self._records.store.save(observations.known, control.cycle.memory, force=True)

    def _cycle(
        self, cycle: ControlCycle, observations: Observations, now: datetime, jump: timedelta
    ) -> State | None:
        """None if a simulated plant has just come or gone, so that the inputs may be of either kind."""
        if jump:
            log.warning("the clock jumped by %.0f s", jump.total_seconds())
            observations.shift_clock(jump)
            cycle.shift_clock(jump)
            self._devices.shift_clock(jump)
        self._records.store.speed = speed = self._clock.speed
        self._pacer.align(now, speed, bool(jump))
        known = observations.known
        self._inbox.drain(observations, now, speed)
        self._feeds.drain(observations, now)
        self._devices.drain(observations, now, speed)
        if self._plant_has_changed():
            observations.known = known
            return None
        if self.dashboard:
            self.dashboard.drain(observations, now)
        inputs = observations.take(now)

        def on_decided(decided: Report) -> None:
            self._records.keep(observations.known, cycle.memory, decided)  # before anyone hears of a promise
            self._publisher.decided(decided, inputs, cycle.memory, speed)

        report = cycle.step(now, inputs, on_decided)
        self._publisher.offered(report)
        self._twin.wake()
        if self._on_report:
            self._on_report(report)
        self._failing = False
        systemd.notify(f"WATCHDOG=1\nSTATUS={report.state.level}")
        return report.state

    def _hand_back(self, cycle: ControlCycle, now: datetime, why: str) -> None:
        cycle.hand_back(now)
        book = OfferBook(now, self._site.site.currency, commitments=cycle.memory.commitments)
        self._publisher.handed_back(book, why)
