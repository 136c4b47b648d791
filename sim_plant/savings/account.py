"""A block's bill, and the saving of one run against another, part by part."""

from collections.abc import Mapping
from itertools import permutations
from statistics import fmean

import numpy as np

from controller.core import Floats, Rates, floats
from controller.plant.bill import beside_meter_kw, bill_per_h
from controller.settings.site import Site
from sim_plant.hindsight.period import StoreValues
from sim_plant.replay import Replay, ReplayStep
from sim_plant.savings.sample import Block

_HEAT = ("heating", "hot_water")


def peak_charge(block: Block, run: Replay) -> float:
    """A sampled block bears its days' share of a month with its peak."""
    charges = [month["charge"] for month in run.parts.get("peaks", ())]
    if block.peak_months is None or not charges:
        return float(sum(charges))
    return block.peak_months * float(max(charges))


def energy_cost(step: ReplayStep) -> float:
    return step.cost - (step.peak.charge if step.peak else 0.0)


def bill(block: Block, run: Replay) -> float:
    return sum(map(energy_cost, run.steps)) + peak_charge(block, run)


def turnover(block: Block, run: Replay) -> float:
    """All that is paid and earned, as exports can leave a bill near zero."""
    return sum(abs(energy_cost(step)) for step in run.steps) + peak_charge(block, run)


def stored_values(values: StoreValues, run: Replay) -> dict[str, float]:
    """What the stores have gained, by the part that they belong to."""
    found = dict.fromkeys(parts_of(run), 0.0)
    for key, gained in run.gained.items():
        value = values.of({key: gained})
        if key == "tank_c":
            taps = _taps_share(run)
            found["heating"] += (1 - taps) * value
            if taps:
                found["hot_water"] += taps * value
        else:
            found[{"house_kwh": "heating", "cylinder_c": "hot_water"}.get(key) or _store(key)] += value
    if run.disinfect_by and run.first_disinfect_by:
        put_off = run.disinfect_by - run.first_disinfect_by - (run.end - run.start)
        found["hot_water"] += values.of({}, put_off.total_seconds())
    return found


def odd_cycle_cost(run: Replay, baseline: Replay) -> float:
    """Of the heater in one legionella cycle, if `run` has more of them. Negative if it has fewer."""
    way = np.sign(run.total.legionella_cycles - baseline.total.legionella_cycles)
    more = run if way > 0 else baseline
    heater_cost = sum(step.flows.immersion_kwh * abs(step.price) for step in more.steps)
    return float(way * heater_cost / more.total.legionella_cycles) if way else 0.0


def net_cost(block: Block, values: StoreValues, run: Replay) -> float:
    return bill(block, run) - sum(stored_values(values, run).values())


def parts_of(run: Replay) -> list[str]:
    stores = [_store(key) for key in run.gained if key.endswith("_percent")]
    return ["heating", *(["hot_water"] if run.site.hot_water else []), *stores]


def saving_by_part(block: Block, values: StoreValues, run: Replay, baseline: Replay) -> dict[str, float]:
    """Each load gets its Shapley value, in a home whose battery only keeps the meter at zero.

    What remains is the gain from steering the battery. Without that, it is spread over the loads.
    """
    site, meter = run.site, _Meter(block, values, baseline)
    before, after = _loads_kw(baseline), _loads_kw(run)
    costs: dict[frozenset[str], float] = {}

    def cost(changed: tuple[str, ...]) -> float:
        if (key := frozenset(changed)) not in costs:
            costs[key] = meter.cost(before | {name: after[name] for name in changed})
        return costs[key]

    stored, stored_before = stored_values(values, run), stored_values(values, baseline)
    found = dict.fromkeys(parts_of(run), 0.0)
    for name in before:
        others = (order[: order.index(name)] for order in permutations(before))
        found[name] = fmean(cost(first) - cost((*first, name)) for first in others)
        found[name] += stored[name] - stored_before[name]
    found["heating"] += (baseline.total.gas_kwh - run.total.gas_kwh) * site.tariff.gas_price

    rest = net_cost(block, values, baseline) - net_cost(block, values, run) - sum(found.values())
    sizes = {name: abs(found[name]) + 1e-12 for name in before}
    if site.battery and site.battery.steered:
        sizes = {"battery": 1.0}
    return {name: value + rest * sizes.get(name, 0.0) / sum(sizes.values()) for name, value in found.items()}


def _store(key: str) -> str:
    return key.removesuffix("_percent")


def _taps_share(run: Replay) -> float:
    """Of the heat that the tank gives."""
    total = run.total
    return total.hot_water_kwh / total.demand_kwh if total.demand_kwh > 0 and not run.site.cylinder else 0.0


def _loads_kw(run: Replay) -> dict[str, Floats]:
    """By part, but for the battery."""
    hours = floats([step.hours for step in run.steps])
    flows, taps = [step.flows for step in run.steps], _taps_share(run)
    shares = floats([each.cylinder_kwh / each.heat_pump_kwh if each.heat_pump_kwh else 0.0 for each in flows])
    pump_kwh = floats([each.electricity_kwh for each in flows])
    water_kwh = (shares.clip(0.0, 1.0) + taps) * pump_kwh
    kwh = {"heating": pump_kwh - water_kwh}
    for name in parts_of(run):
        if name == "hot_water":
            kwh[name] = water_kwh + floats([each.immersion_kwh for each in flows])
        elif name not in ("heating", "battery"):
            kwh[name] = floats([each.stores[f"{name}_kwh"] for each in flows])
    return {name: floats(each / hours) for name, each in kwh.items()}


class _Meter:
    """Bills any loads beside the baseline's other load and PV."""

    def __init__(self, block: Block, values: StoreValues, baseline: Replay) -> None:
        steps, self._site, self._values = baseline.steps, baseline.site, values
        self._hours = floats([step.hours for step in steps])
        self._rest_kw = floats([(step.flows.load_kwh - step.flows.pv_kwh) / step.hours for step in steps])
        self._rates = Rates(
            floats([step.price for step in steps]),
            floats([step.billing.get("export_price", 0.0) for step in steps]),
            floats([step.billing.get("heat_pump_price", step.price) for step in steps]),
        )
        self._first_percent = steps[0].parts.get("battery_percent", 0.0)
        peak_kw = max(step.flows.import_kwh / step.hours for step in steps)
        self._per_peak_kw = peak_charge(block, baseline) / peak_kw if peak_kw else 0.0

    def cost(self, loads_kw: Mapping[str, Floats]) -> float:
        site, net_kw = self._site, self._rest_kw + sum(loads_kw.values())
        heat_kw = sum(loads_kw[name] for name in _HEAT if name in loads_kw)
        battery_kw, percent = _self_use(
            site, net_kw - beside_meter_kw(site, heat_kw), self._hours, self._first_percent
        )
        net_kw = net_kw + battery_kw
        energy = bill_per_h(site, net_kw, heat_kw, self._rates) @ self._hours
        left = self._values.of({"battery_percent": percent}) if site.battery else 0.0
        return float(energy + self._per_peak_kw * max(net_kw.max(), 0.0) - left)


def _self_use(site: Site, net_kw: Floats, hours: Floats, percent: float) -> tuple[Floats, float]:
    """The power of a battery that keeps the meter at zero, and its charge at the end."""
    power_kw = np.zeros(len(hours))
    if (battery := site.battery) is None:
        return power_kw, percent
    for step, wanted_kw in enumerate((-net_kw).clip(-battery.max_discharge_kw, battery.max_charge_kw)):
        stored = battery.efficiency if wanted_kw > 0 else 1 / battery.efficiency
        percent_per_kw = 100 * stored * hours[step] / battery.capacity_kwh
        after = min(max(percent + wanted_kw * percent_per_kw, battery.min_percent), battery.max_percent)
        power_kw[step], percent = (after - percent) / percent_per_kw, after
    return power_kw, percent
