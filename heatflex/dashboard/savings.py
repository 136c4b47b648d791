"""The estimated saving against the devices' own controls, by local day and month."""

from datetime import date, datetime, time, timedelta
from itertools import pairwise

from controller.accounting.ledger import StepRecord
from controller.plant.tank import has_fixed_cop
from controller.settings.site import Site
from drivers.state.reader import HistoryReader, Span, Sums
from heatflex.dashboard.snapshot import Json, Snapshot

DAYS, MONTHS = 31, 13
_FIXED_COP = (
    "This site's model takes the pump's efficiency as fixed. A real pump does worse in the warmer tank that "
    "heatflex keeps, so the true saving is smaller than this estimate, and can be a loss. "
    "Set heat_pump.cop_follows_water to true."
)
# What is worth a word, as means over the time in shadow mode.
_OUTSIDE_K, _WARMER_K, _COLD_WATER_SHARE, _UNMETERED_SHARE = 0.04, 0.3, 0.01, 0.02


def savings(site: Site, snapshot: Snapshot, history: HistoryReader) -> Json:
    """`saving` is from the time in control, and `shadow_saving` from that in shadow mode."""
    heading = {"estimate": True, "unavailable": None, "caution": _FIXED_COP if has_fixed_cop(site) else None}
    heading["whole_bill"] = site.household is not None
    if snapshot.now is None:
        return heading | {"days": [], "months": []}
    today = snapshot.now.astimezone(site.zone).date()
    days = [today + timedelta(offset) for offset in range(1 - DAYS, 2)]
    this_month = today.year * 12 + today.month - 1
    months = [date(n // 12, n % 12 + 1, 1) for n in range(this_month + 1 - MONTHS, this_month + 2)]
    record, twin = snapshot.memory.open_record, snapshot.memory.account.twin
    return heading | {
        "stored_kwh": twin.stored_kwh if twin else None,
        "stored_value": twin.stored_value if twin else None,
        "shadow_notes": _shadow_notes(site, history, _spans(site, [days[0], days[-1]])[0]),
        "days": _periods(site, days, "%Y-%m-%d", history, record),
        "months": _periods(site, months, "%Y-%m", history, record),
    }


def _shadow_notes(site: Site, history: HistoryReader, span: Span) -> list[str]:
    """Where the real home is not what the meters show, or not as comfortable as its twin."""
    (sums,), (unmetered_cost, comfort) = history.shadow_sums([span]), history.shadow_doubts(span)
    if not (hours := sums.hours):
        return []
    notes, currency, baseline_cost = [], site.site.currency, sums.cost + sums.saving
    if abs(unmetered_cost) > max(_UNMETERED_SHARE * abs(baseline_cost), 0.005):
        notes.append(
            f"Of the home's {baseline_cost:.2f} {currency}, {unmetered_cost:.2f} come from the model, as "
            f"{'gas and some devices have' if site.boiler else 'some devices have'} no meter."
        )
    if comfort.cold_kelvin_hours > _OUTSIDE_K * hours:
        notes.append(
            f"The rooms were below their comfort band, by {comfort.cold_kelvin_hours:.1f} K h in {hours:.0f} "
            "hours. heatflex would have paid for their warmth, so at equal comfort it saves more."
        )
    if comfort.warm_kelvin_hours > _OUTSIDE_K * hours:
        notes.append(
            f"The rooms were above their comfort band, by {comfort.warm_kelvin_hours:.1f} K h in {hours:.0f} "
            "hours. heatflex would not have paid for that heat."
        )
    if comfort.warmer_kelvin_hours > _WARMER_K * hours:
        notes.append(
            f"heatflex would have kept the rooms {comfort.warmer_kelvin_hours / hours:.1f} K cooler on "
            "average. Turning down the heating would give you that part of the saving too."
        )
    if comfort.cold_water_hours > _COLD_WATER_SHARE * hours:
        notes.append(
            f"The hot water's sensor was below its minimum for {comfort.cold_water_hours:.1f} of {hours:.0f} "
            "hours. heatflex would have paid for a reserve, so at equal comfort it saves more."
        )
    return notes


def _spans(site: Site, edges: list[date]) -> list[Span]:
    return list(pairwise(datetime.combine(day, time(), site.zone).timestamp() for day in edges))


def _periods(
    site: Site, edges: list[date], form: str, history: HistoryReader, record: StepRecord | None
) -> list[Json]:
    """Those in which the daemon has run. The open step is not stored yet, or has been only just now."""
    spans, open_s = _spans(site, edges), record.start.timestamp() if record else 0.0
    stored = history.sums(
        [(start_s, open_s if start_s <= open_s < end_s else end_s) for start_s, end_s in spans]
    )
    rows = []
    for day, span, real, twin in zip(edges, spans, stored, history.shadow_sums(spans), strict=False):
        if record and span[0] <= open_s < span[1]:
            real = Sums(real.hours + record.hours, real.cost + record.cost, real.saving + record.saving)
        if real.hours or twin.hours:
            shadow = vars(twin) | {"baseline_cost": twin.cost + twin.saving}
            rows.append(
                {"period": f"{day:{form}}", **vars(real), **{f"shadow_{k}": v for k, v in shadow.items()}}
            )
    return rows
