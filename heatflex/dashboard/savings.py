"""The estimated saving against a thermostat, by local day and month."""

from datetime import date, datetime, time, timedelta
from itertools import pairwise

from controller.accounting.baseline import has_baseline
from controller.accounting.ledger import StepRecord
from controller.plant.physics import WATER_KWH_PER_L_K
from controller.plant.tank import has_fixed_cop
from controller.settings.site import Site
from drivers.state.reader import HistoryReader, Sums
from heatflex.dashboard.snapshot import Json, Snapshot

DAYS, MONTHS = 31, 13
_FIXED_COP = (
    "This site's model takes the pump's efficiency as fixed. A real pump does worse in the warmer tank that "
    "heatflex keeps, so the true saving is smaller than this estimate, and can be a loss. "
    "Set heat_pump.cop_follows_water to true."
)
_ONLY_TANKS = (
    "There is no estimate of savings for this home, as the thermostat that is simulated alongside knows only "
    "a tank. To compare the two over a season, use heatflex replay."
)


def savings(site: Site, snapshot: Snapshot, history: HistoryReader) -> Json:
    """`saving` is from the time in control, and `shadow_saving` from the twins of shadow mode."""
    heading = {"estimate": True, "unavailable": None if has_baseline(site) else _ONLY_TANKS}
    heading["caution"] = _FIXED_COP if has_fixed_cop(site) else None
    if snapshot.now is None:
        return heading | {"days": [], "months": []}
    today = snapshot.now.astimezone(site.zone).date()
    days = [today + timedelta(offset) for offset in range(1 - DAYS, 2)]
    this_month = today.year * 12 + today.month - 1
    months = [date(n // 12, n % 12 + 1, 1) for n in range(this_month + 1 - MONTHS, this_month + 2)]
    record = snapshot.memory.open_record
    return heading | {
        "stored_kwh": _stored_kwh(site, snapshot, history),
        "days": _periods(site, days, "%Y-%m-%d", history, record),
        "months": _periods(site, months, "%Y-%m", history, record),
    }


def _stored_kwh(site: Site, snapshot: Snapshot, history: HistoryReader) -> float | None:
    """The heat that heatflex holds in the tank beyond the thermostat: paid for, but not used yet."""
    if not (site.tank and (state := snapshot.state)) or not has_baseline(site):
        return None
    tank_c, twin_c = state.readings.get("tank_c"), state.account.twin_c
    if state.wishes.mode == "shadow":
        lead_k = history.shadow_lead_k()
    else:
        lead_k = None if tank_c is None or twin_c is None else tank_c - twin_c
    return None if lead_k is None else lead_k * site.tank.volume_l * WATER_KWH_PER_L_K


def _periods(
    site: Site, edges: list[date], form: str, history: HistoryReader, record: StepRecord | None
) -> list[Json]:
    """Those in which the daemon has run. The open step is not stored yet, or has been only just now."""
    spans = list(pairwise(datetime.combine(day, time(), site.zone).timestamp() for day in edges))
    open_s = record.start.timestamp() if record else 0.0
    stored = history.sums(
        [(start_s, open_s if start_s <= open_s < end_s else end_s) for start_s, end_s in spans]
    )
    rows = []
    for day, span, real, twin in zip(edges, spans, stored, history.shadow_sums(spans), strict=False):
        if record and span[0] <= open_s < span[1]:
            real = Sums(real.hours + record.hours, real.cost + record.cost, real.saving + record.saving)
        if real.hours or twin.hours:
            row = {
                "period": f"{day:{form}}",
                **vars(real),
                **{f"shadow_{k}": v for k, v in vars(twin).items()},
            }
            rows.append(row if has_baseline(site) else row | {"saving": None, "shadow_saving": None})
    return rows
