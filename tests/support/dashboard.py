"""A dashboard without a daemon, fed by the control cycle of a workbench."""

from datetime import timedelta

import httpx

from drivers.state.shadow_log import shadow_file
from drivers.state.store import StateStore
from heatflex.daemon.twin_runner import TwinRunner
from heatflex.dashboard.dashboard import Dashboard
from tests.support.bench import Workbench
from tests.support.brokers import wait_for


def client(address, **options):
    return httpx.Client(base_url=address, trust_env=False, timeout=30, **options)


class Watched(Workbench):
    """Each step is stored and shown, as the daemon would."""

    def __init__(self, folder, *overrides, **options):
        self._file = folder / "site.sqlite3"
        self.comparer = TwinRunner(shadow_file(self._file))
        super().__init__(*overrides, **options)
        self.store = StateStore(self._file)
        self.open()

    def open(self):
        site = self.model.site
        site = site.model_copy(update={"dashboard": site.dashboard.model_copy(update={"port": 0})})
        self.dashboard = Dashboard(site, self._file, lambda: None, None)
        self.dashboard.open()
        self.web = client(self.dashboard.listener.address)

    def step(self, minutes=0, **readings):
        state, known = super().step(minutes, **readings), self.observations.known
        self.store.save(known, self.cycle.memory, self.report)
        self.dashboard.show_decision(
            self.report, self.observations.take(self.now), self.cycle.memory, {}, 1.0
        )
        self.dashboard.show_offers(self.report)
        self.comparer.wake()
        wait_for(lambda: self.comparer.is_idle)
        return state

    def run(self, hours, **readings):
        until = self.now + timedelta(hours=hours)
        while self.now < until:
            self.step(15, **readings)

    def get(self, name):
        return self.web.get(f"api/{name}").raise_for_status().json()

    def close(self):
        self.web.close()
        self.dashboard.close()
        self.store.close()
        self.comparer.close()
