"""The study of many dwellings. Each is made, sized and dropped by a worker; only its figures are kept."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial

from controller.core import Flags
from controller.errors import InputError
from sim_plant.batch.runner import LOCAL_CORES, Runner
from sim_plant.batch.tasks import Failure, Progress, Task, unheard
from sim_plant.sizing.cases import BASE, Case
from sim_plant.sizing.result import DwellingResult, study_dwelling
from sim_plant.sizing.rows import Row, Rows
from sim_plant.sizing.settings import SizingSettings
from sim_plant.sizing.sources import Source

RULES = ("min", "max")

_COSTS = ("capital_cost", "fuel_cost", "maintenance_cost", "electricity_cost", "annual_cost")
_PRICES = ("min_price_p_per_kwh", "max_price_p_per_kwh", "break_even_p_per_kwh")
_MAKERS = ("boiler", "heat_pump", "backup")


class Fleet:
    """Its figures do not depend on the order in which dwellings are added."""

    def __init__(self, count: int, cases: Sequence[Case], settings: SizingSettings) -> None:
        self.cases, self.settings = cases, settings
        self.demands = Rows(count)
        self.results = {name: Rows(count) for name in (BASE, *(case.name for case in cases))}
        self.failures: dict[int, Failure] = {}
        self._noted: dict[str, list[int]] = defaultdict(list)
        self._daily_wh: dict[str, Counter[int]] = defaultdict(Counter)  # whole numbers add up in any order

    def add(self, number: int, outcome: DwellingResult | Failure) -> None:
        if isinstance(outcome, Failure):
            self.failures[number] = outcome
            return
        self.demands.put(number, outcome.demand)
        for name, row in outcome.cases.items():
            self.results[name].put(number, row)
        for note in outcome.notes:
            self._noted[note].append(number)
        for name, kwh in outcome.daily_kwh.items():
            by_day = enumerate((1000 * kwh).round().astype(int).tolist(), outcome.first_day.toordinal())
            self._daily_wh[name].update(dict(by_day))

    def notes(self) -> list[str]:
        """Each once, with the first dwelling that it concerns."""
        notes = []
        for first, note, others in sorted((min(n), note, len(n) - 1) for note, n in self._noted.items()):
            name = self.demands[int(self.demands.numbers.searchsorted(first))]["dwelling"]
            notes.append(f"{name}{f' and {others} more' if others else ''}: {note}")
        return notes

    def dwelling_rows(self) -> Iterator[Row]:
        """Each dwelling's row for each case, made as it is asked for."""
        for index in range(len(self.demands)):
            yield from ({"case": case, **rows[index]} for case, rows in self.results.items())

    def day_rows(self) -> list[Row]:
        """Figures 4 and 9."""
        return [
            {"day": date.fromordinal(day).isoformat()}
            | {f"{name}_kwh": wh[day] / 1000 for name, wh in self._daily_wh.items()}
            for day in sorted(self._daily_wh["hot_water"])
        ]

    def totals(self, case: str) -> Row:
        """Figures 5 and 6. The makers' shares add up to 1; the store's is of the heat demand."""
        rows, demand_kwh = self.results[case], float(self.demands.column("heat_kwh").sum())
        made_kwh = {maker: float(rows.column(f"{maker}_heat_kwh").sum()) for maker in _MAKERS}
        return {
            "absorbed_kwh": float(rows.column("absorbed_kwh").sum()),
            "store_kwh": float(rows.column("store_kwh").sum()),
            **{f"{maker}_share": kwh / (sum(made_kwh.values()) or 1) for maker, kwh in made_kwh.items()},
            "store_share": float(rows.column("from_store_kwh").sum()) / (demand_kwh or 1),
            **{f"mean_{key}": float(rows.column(key).mean()) for key in _COSTS},
            **{f"median_{key}": rows.median(key) for key in _PRICES},
        }

    def at_price(self, case: str, price_p_per_kwh: float) -> Row:
        """A row of Tables 1-3. A dwelling is active if its own price is at most the aggregator's."""
        rows, row = self.results[case], {"price_p_per_kwh": price_p_per_kwh}
        for rule in RULES:
            active: Flags = rows.column(f"{rule}_price_p_per_kwh") <= price_p_per_kwh
            row[f"active_by_{rule}"] = int(active.sum())
            for key in ("absorbed_kwh", "store_kwh"):
                row[f"{key}_by_{rule}"] = float(rows.column(key)[active].sum())
        return row


def run_sizing_study(
    source_of: Callable[[int], Source],
    count: int,
    cases: Sequence[Case],
    settings: SizingSettings,
    runner: Runner = LOCAL_CORES,
    on_progress: Progress = unheard,
) -> Fleet:
    """`source_of` is asked for the dwellings 0 to `count - 1`, each just before its turn."""

    def tasks() -> Iterator[Task[DwellingResult] | Failure]:
        for number in range(count):
            try:
                yield Task(partial(_study, source_of(number), tuple(cases), settings))
            except InputError as error:
                yield Failure(str(error))

    fleet = Fleet(count, cases, settings)
    runner.run_each(tasks(), count, fleet.add, on_progress)
    return fleet


def _study(source: Source, cases: Sequence[Case], settings: SizingSettings, _: Progress) -> DwellingResult:
    return study_dwelling(source(), cases, settings)
