"""The daemon: the control cycle wired to the broker, the clock, the disk, the history and the dashboard."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

from controller.cycle import ControlCycle
from controller.errors import InputError
from controller.flexibility.book import OfferBook
from controller.inputs.observations import Observations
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
from drivers.mqtt.presence import Presence
from drivers.mqtt.topics import Topics
from drivers.state.folder import state_folder
from drivers.state.learning_log import learning_file
from drivers.web.polling import Polling
from heatflex.daemon.learned_control import LearnedControl
from heatflex.daemon.learner import Learner
from heatflex.daemon.pacing import Pacer, tick_s
from heatflex.daemon.publisher import Publisher
from heatflex.daemon.records import Records
from sim_plant.peer import follow_plant_clock

if TYPE_CHECKING:
    from heatflex.dashboard.dashboard import Dashboard

log = logging.getLogger(__name__)

_STARTING_TICK_S = 0.05


class Daemon:
    """With a `SimulatedClock` it follows the time of `heatflex plant`, and keeps a state of its own.

    `notice` stands at the top of the dashboard.
    """

    def __init__(
        self,
        site: Site,
        clock: Clock | None = None,
        on_report: Callable[[Report], None] | None = None,
        notice: str | None = None,
    ) -> None:
        self._site, self._clock, self._on_report = site, clock or SystemClock(), on_report
        topics = Topics(site)
        self._pacer = Pacer(site.step_s)
        self._link = link = Link(site.mqtt, "daemon", will=(topics.status, "offline"))
        self._inbox = Inbox(link, routes(site), self._pacer.wake)
        self._presence = Presence(link, topics)
        self._home_assistant = HomeAssistant(link, site)
        if isinstance(self._clock, SimulatedClock):
            follow_plant_clock(link, topics, self._clock)
        simulated = isinstance(self._clock, SimulatedClock)
        self._records = records = Records(site, simulated)
        self._learner = learner = Learner(site, learning_file(records.stem))
        self._feeds = Polling(site, records.stem, self._pacer.wake, simulated)
        self._devices = DeviceSet(site, link, records.state_file.with_suffix(".devices.sqlite3"))
        self.dashboard: Dashboard | None = None
        if site.dashboard.enabled:
            from heatflex.dashboard import dashboard

            self.dashboard = dashboard.Dashboard(site, records.state_file, self._pacer.wake, notice)
        self._publisher = Publisher(
            link,
            topics,
            self.dashboard,
            lambda: records.troubles | {"learning": learner.problem} | self._devices.problems,
        )
        self._failing = False
        self.connected = threading.Event()  # set once the broker has shown no other daemon for the site

    def stop(self) -> None:
        """Safe from any thread."""
        self._pacer.stop()

    def run(self) -> None:
        """Until `stop`. Raises `InputError` if another daemon controls the site."""
        site, folder = self._site, state_folder(self._site)
        with ExitStack() as stack:
            known, memory = stack.enter_context(self._records.opened())
            stack.callback(self._learner.close)
            self._learner.open()
            if self.dashboard:
                stack.callback(self.dashboard.close)  # after the hand-back, which must not wait for it
            control = LearnedControl(site, self._learner.values, self._devices.ports)
            for close in (control.close, self._pacer.close, self._link.close):
                stack.callback(close)
            observations = Observations(site, known)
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

    def _goes_on(self) -> bool:
        self._presence.update()
        return not self._pacer.stopping.is_set() and not self._presence.rival

    def _await_control(self, observations: Observations, memory: Memory) -> bool:
        if isinstance(self._clock, SimulatedClock):
            log.info("waiting for the time from heatflex plant")
        while self._goes_on():
            if self._presence.in_control:
                self.connected.set()
                if self._clock.read():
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
                    state = self._cycle(control.cycle, observations, *reading)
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
            systemd.notify("STOPPING=1")
            if not self._presence.rival and (reading := self._clock.read()):
                self._hand_back(control.cycle, reading[0], "the daemon has stopped")
                log.info("stopped; the devices are on their own controls")
            self._records.store.save(observations.known, control.cycle.memory, force=True)

    def _cycle(
        self, cycle: ControlCycle, observations: Observations, now: datetime, jump: timedelta
    ) -> State:
        if jump:
            log.warning("the clock jumped by %.0f s", jump.total_seconds())
            observations.shift_clock(jump)
            cycle.shift_clock(jump)
            self._devices.shift_clock(jump)
        self._records.store.speed = speed = self._clock.speed
        self._pacer.align(now, speed, bool(jump))
        self._inbox.drain(observations, now, speed)
        self._feeds.drain(observations, now)
        self._devices.drain(observations, now, speed)
        if self.dashboard:
            self.dashboard.drain(observations, now)
        inputs = observations.take(now)

        def on_decided(decided: Report) -> None:
            self._records.keep(observations.known, cycle.memory, decided)  # before anyone hears of a promise
            self._publisher.decided(decided, inputs, cycle.memory, speed)

        report = cycle.step(now, inputs, on_decided)
        self._publisher.offered(report)
        if self._on_report:
            self._on_report(report)
        self._failing = False
        systemd.notify(f"WATCHDOG=1\nSTATUS={report.state.level}")
        return report.state

    def _hand_back(self, cycle: ControlCycle, now: datetime, why: str) -> None:
        cycle.hand_back(now)
        book = OfferBook(now, self._site.site.currency, commitments=cycle.memory.commitments)
        self._publisher.handed_back(book, why)
