"""`heatflex replay` with several sites."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import redirect_stderr, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from controller.errors import InputError
from heatflex.cli.batch_work import batch_work, require_a_result
from heatflex.cli.season_options import SeasonOptions
from heatflex.cli.study_output import deliver

if TYPE_CHECKING:
    from heatflex.seasons import Season
    from sim_plant.batch.tasks import Failure, Task
    from sim_plant.closed_loop import Setup
    from sim_plant.replay import Replay

Run = Callable[..., "Replay"]  # with the arguments of `run_replay`


def is_folder(name: str) -> bool:
    from heatflex.sites import PRESETS

    with suppress(OSError):
        return bool(name) and name not in PRESETS and Path(name).is_dir()
    return False


def _site_files(name: str) -> list[str]:
    if not is_folder(name):
        return [name]
    found = sorted(str(path) for ending in ("yaml", "yml") for path in Path(name).glob(f"[!.]*.{ending}"))
    if not found:
        raise InputError(f"{name}: holds no site file ending in .yaml; name the files themselves")
    return found


class _Replays:
    """A site is loaded just before its turn, and its steps are written and dropped as soon as it ends."""

    def __init__(
        self, given: SeasonOptions, names: Sequence[str], run: Run, setup: "Setup", out: Path | None
    ) -> None:
        self._given, self._names, self._out = given, names, out
        self._run, self._setup = run, setup
        self._running: dict[int, tuple[Season, str]] = {}
        self._labels: set[str] = set()
        self.summaries: dict[int, dict[str, Any]] = {}
        self.failures: dict[int, dict[str, str]] = {}

    def tasks(self) -> Iterator["Task[Replay] | Failure"]:
        from sim_plant.batch.tasks import Failure, Task

        for number, name in enumerate(self._names):
            try:
                site = self._given.site(name)
                with redirect_stderr(io.StringIO()):  # the readers' notes are told once, at the end
                    season = self._given.season(site)
            except InputError as error:
                yield Failure(str(error))
                continue
            self._running[number] = season, self._label(site.site.id)
            yield Task(partial(self._run, site, season.scenario, season.start, season.end, self._setup))

    def add(self, number: int, outcome: "Replay | Failure") -> None:
        from heatflex.reports.context import context_of
        from heatflex.reports.folder import write_figures
        from heatflex.reports.replay import replay_report
        from sim_plant.batch.tasks import Failure

        name = self._names[number]
        if isinstance(outcome, Failure):
            self._running.pop(number, None)
            self.failures[number] = {"source": name, "error": outcome.about(name)}
            return
        season, label = self._running.pop(number)
        summary = {**outcome.summary(), "notes": list(season.notes)}
        self.summaries[number] = {"label": label, "source": name, **summary}
        if self._out:
            context = context_of(outcome.site, season, self._given.seed)
            write_figures(self._out / "sites" / label, replay_report(outcome, summary, context))

    def _label(self, site_id: str) -> str:
        """Variants of one site share its id, and each needs a folder, even where case does not count."""
        label, count = site_id, 1
        while label.lower() in self._labels:
            label = f"{site_id}.{(count := count + 1)}"
        self._labels.add(label.lower())
        return label


def replay_sites(
    given: SeasonOptions,
    sites: Sequence[str],
    run: Run,
    setup: "Setup",
    jobs: int | None,
    scheduler: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    from heatflex.reports.sites import sites_report

    names = [name for site in sites for name in _site_files(site)]
    replays = _Replays(given, names, run, setup, out)
    with batch_work(f"Replaying {len(names)} sites", out, jobs, scheduler) as work:
        work.runner.run_each(replays.tasks(), len(names), replays.add, work.on_progress)
    summaries = [summary for _, summary in sorted(replays.summaries.items())]
    failed = [row for _, row in sorted(replays.failures.items())]
    failures = [row["error"] for row in failed]
    require_a_result(failures, len(names))
    deliver(sites_report(summaries, failed), out, as_json)
    work.conclude(failures, len(names), "sites")
