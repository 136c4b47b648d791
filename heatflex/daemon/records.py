"""What the daemon keeps: its state on disk, and the history that it exports."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from controller.core import Knowledge
from controller.memory import Memory
from controller.report import Report
from controller.settings.site import Site
from drivers.state.folder import locked, state_folder
from drivers.state.store import StateStore

if TYPE_CHECKING:
    from drivers.history.exporter import Exporter


class Records:
    """Each file's name is `stem` with a suffix. `tag` replaces the site's id in the history."""

    def __init__(self, site: Site, simulated: bool, tag: str | None = None) -> None:
        self._tag = tag or site.site.id
        self._site, self.stem = site, state_folder(site) / (site.site.id + ".simulated" * simulated)
        self.state_file = self.stem.with_name(f"{self.stem.name}.sqlite3")
        self.store = StateStore(self.state_file)
        self._exporter: Exporter | None = None

    @contextmanager
    def opened(self) -> Iterator[tuple[Knowledge, Memory]]:
        """What was stored. Raises `InputError` if another daemon on this machine holds the files."""
        site = self._site
        with ExitStack() as stack:
            stack.enter_context(locked(self.stem.with_name(f"{self.stem.name}.lock")))
            if site.influx:
                from drivers.history.exporter import Exporter

                self._exporter = Exporter(
                    site.influx, self._tag, self.state_file.with_suffix(".history.sqlite3")
                )
                stack.callback(self._exporter.close)
            stack.callback(self.store.close)
            yield self.store.load()

    def keep(self, known: Knowledge, memory: Memory, decided: Report) -> None:
        if self._exporter:  # first, as a step that has been stored is never exported again
            self._exporter.record(decided)
        self.store.save(known, memory, decided)

    @property
    def troubles(self) -> dict[str, str | None]:
        return {"storage": self.store.problem, "history": self._exporter.problem if self._exporter else None}
