"""Runs heatflex and the devices' own controls on a sample of a period, and sums up."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial
from typing import Any

from controller.learning.quantities import with_values
from controller.plant.model import PlantModel
from controller.settings.site import Site
from sim_plant.batch.runner import Runner
from sim_plant.batch.tasks import Progress, Task, unheard
from sim_plant.closed_loop import Setup, runs_itself
from sim_plant.replay import Replay, run_replay
from sim_plant.savings.account import bill, net_cost, odd_cycle_cost, peak_charge, saving_by_part, turnover
from sim_plant.savings.ceiling import Ceiling, ceiling_of
from sim_plant.savings.comfort import MOST_TRIALS, Baseline, Comfort, at_equal_comfort, thermostats
from sim_plant.savings.errors import Error, Exposure, errors
from sim_plant.savings.sample import Block, Sample, sample_of
from sim_plant.scenarios.scenario import Scenario
from sim_plant.studies.variants import with_settings

THIS_PROCESS = Runner(jobs=1)

_PLANNED_WEIGHT = 6.0  # of a replay under heatflex, against one on the own controls
_BEFORE_TRIALS = 0.8  # of the progress


@dataclass(frozen=True, eq=False)
class Savings:
    """Each list has an entry for each block. Sums of money are for the whole period."""

    site: Site
    setup: Setup
    sample: Sample
    planned: list[Replay]
    as_set: Baseline
    baseline: Baseline  # at equal comfort
    ceilings: list[Ceiling]
    learned: Collection[str]

    @cached_property
    def comfort(self) -> Comfort:
        return Comfort.of(self.sample, self.planned)

    @cached_property
    def cost(self) -> float:
        return self.total(bill, self.planned)

    @cached_property
    def saving(self) -> float:
        return self.sample.total(self.by_block(self.baseline))

    @cached_property
    def saving_as_set(self) -> float:
        return self.sample.total(self.by_block(self.as_set))

    def total(self, figure: Callable[[Block, Replay], float], runs: Sequence[Replay]) -> float:
        return self.sample.total([figure(*each) for each in zip(self.sample.blocks, runs, strict=True)])

    def by_block(self, baseline: Baseline) -> list[float]:
        """The savings, with equal stores at each end."""
        return [
            net_cost(block, ceiling.values, own) - net_cost(block, ceiling.values, run)
            for block, ceiling, run, own in self._paired(baseline)
        ]

    @cached_property
    def by_part(self) -> dict[str, float]:
        blocks = [
            saving_by_part(block, ceiling.values, run, own)
            for block, ceiling, run, own in self._paired(self.baseline)
        ]
        return {name: self.sample.total([each[name] for each in blocks]) for name in blocks[0]}

    @cached_property
    def stores(self) -> float:
        """What the baseline would pay to end with heatflex's stores."""
        return self.cost + self.saving - self.total(bill, self.baseline.runs)

    @cached_property
    def turnover(self) -> float:
        return self.total(turnover, self.baseline.runs)

    @cached_property
    def ideal_hindsight_saving(self) -> float | None:
        """Both the optimum and the own controls run the ideal plant, so another plant may save more."""
        possible = [each.possible for each in self.ceilings if each.possible is not None]
        if len(possible) < len(self.ceilings):
            return None
        return self.sample.total(possible) + self.saving - self.saving_as_set

    @cached_property
    def gains(self) -> dict[str, float]:
        """What each change would add to the saving with hindsight."""
        if (most := self.ideal_hindsight_saving) is None:
            return {}
        gains = [each.gains for each in self.ceilings]
        tried = self.sample.total([bool(each) for each in gains]) / self.sample.total([1.0] * len(gains))
        found = {
            name: self.sample.total([each.get(name, 0.0) for each in gains]) / tried for name in gains[0]
        }
        if PlantModel(self.site).autonomous_pump and most > self.saving:
            found["command"] = most - self.saving
        return found

    @cached_property
    def errors(self) -> dict[str, Error]:
        model, sample, own = PlantModel(self.site), self.sample, self.baseline.runs

        def saved(figure: Callable[[Block, Replay], float]) -> float:
            return self.total(figure, own) - self.total(figure, self.planned)

        is_colder = any(each.is_colder(self.comfort, self.as_set.comfort) for each in thermostats(model))
        exposure = Exposure(
            sampling=sample.error(self.by_block(self.baseline)),
            by_part=self.by_part,
            gas_saving=saved(lambda _, run: run.total.gas_kwh * self.site.tariff.gas_price),
            heat_bill=self.total(lambda _, run: sum(step.heat_cost for step in run.steps), own),
            has_own_controls=bool(model.autonomous_pump),
            comfort=self.saving - self.saving_as_set,
            is_only_cooler=not is_colder,
            stores=self.stores,
            odd_cycle=odd_cycle_cost(self.planned[0], own[0]) if sample.figures is None else 0.0,
            sampled_peak_saving=0.0 if sample.figures is None else saved(peak_charge),
            is_coarser=sample.step_minutes > self.site.controller.step_minutes,
        )
        return errors(exposure, self.learned)

    def _paired(self, baseline: Baseline) -> list[tuple[Block, Ceiling, Replay, Replay]]:
        return list(zip(self.sample.blocks, self.ceilings, self.planned, baseline.runs, strict=True))


def estimate_savings(
    site: Site,
    scenario: Scenario,
    start: datetime,
    end: datetime,
    setup: Setup,
    learned: Collection[str] = (),
    effort: float = 1.0,
    runner: Runner = THIS_PROCESS,
    on_progress: Progress = unheard,
) -> Savings:
    """`learned` names the site's fitted settings, and `effort` multiplies the days that are simulated."""
    model = PlantModel(site)
    setup.check_against(model)
    sample = sample_of(site, scenario, start, end, effort)
    stepped, count = with_settings(site, "controller", step_minutes=sample.step_minutes), len(sample.blocks)

    def replays(of: Site, how: Setup, weight: float = 1.0) -> list[Task[Any]]:
        return [
            Task(partial(run_replay, of, scenario, block.start, block.end, block.setup(how)), weight)
            for block in sample.blocks
        ]

    def trial(settings: dict[str, float], number: int) -> list[Replay]:
        def hear(done: float) -> None:
            on_progress(_BEFORE_TRIALS + (1 - _BEFORE_TRIALS) * (number + done) / MOST_TRIALS)

        is_quick = count > 1 and runs_itself(model)  # quicker than starting a process
        tasks = replays(with_values(stepped, settings), setup.baseline)
        return (THIS_PROCESS if is_quick else runner).run_all(tasks, hear)

    tasks = replays(stepped, setup, _PLANNED_WEIGHT) + replays(stepped, setup.baseline)
    tasks += [
        Task(partial(ceiling_of, stepped, scenario, block, setup, number % 2 == 0))
        for number, block in enumerate(sample.blocks)
    ]
    results = runner.run_all(tasks, lambda done: on_progress(_BEFORE_TRIALS * done))
    planned, own, ceilings = results[:count], results[count : 2 * count], results[2 * count :]
    as_set = Baseline(own, Comfort.of(sample, own), {}, {})
    baseline = at_equal_comfort(model, sample, Comfort.of(sample, planned), as_set, trial)
    on_progress(1.0)
    return Savings(site, setup, sample, planned, as_set, baseline, ceilings, learned)
