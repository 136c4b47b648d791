"""A replay beside the devices' own controls, as they are set."""

from heatflex.reports.document import Column, Headline, Row, Table, figure

_COLDER = {"discomfort_kelvin_hours": 1.0, "unmet_heat_kwh": 1.0, "cold_minutes_per_day": 1.0}
_COOLER_K = 0.1


def baseline_headline(summary: Row) -> Headline:
    own, currency = summary["baseline"]["cost"], summary["currency"]
    saving = own - summary["cost"]
    detail = f"the plan costs {figure(abs(saving), 2)} {currency} {'less' if saving >= 0 else 'more'}"
    return Headline("Baseline", figure(own, 2), currency, f"the own controls, as set; {detail}")


def baseline_table(summary: Row) -> Table:
    columns = [
        Column("name", "Control"),
        Column("cost", "Cost", summary["currency"], 2),
        Column("starts", "Starts", "", 0),
        Column("unmet_heat_kwh", "Unmet heat", "kWh", 1),
    ]
    if "mean_room_c" in summary:
        columns.append(Column("discomfort_kelvin_hours", "Below the band", "K h", 1))
        columns.append(Column("mean_room_c", "Mean room", "°C", 1))
    if summary["hot_water_kwh"]:
        columns.append(Column("cold_minutes_per_day", "Cold taps", "min/day", 1))
    columns.append(Column("stored_heat_change_kwh", "Heat stored", "kWh", 1))
    if "stored_electricity_change_kwh" in summary:
        columns.append(Column("stored_electricity_change_kwh", "Charge gained", "kWh", 1))
    rows = [{**summary, "name": "Plan"}, {**summary["baseline"], "name": "Baseline"}]
    note = (
        f"The baseline is the devices' own controls (the thermostat), as they are set. {_comfort(summary)}"
        "heatflex savings compares the two at equal comfort, and with equal stores at the end."
    )
    return Table("Beside the baseline", columns, rows, note)


def _comfort(summary: Row) -> str:
    own, sentences = summary["baseline"], ""
    for name, one, other in (("It", own, summary), ("The plan", summary, own)):
        is_cooler = one.get("mean_room_c", 0.0) < other.get("mean_room_c", 0.0) - _COOLER_K
        if any(one[key] > other[key] + margin for key, margin in _COLDER.items()):
            sentences += f"{name} leaves the rooms or the taps cold for longer, which lowers its cost. "
        elif is_cooler and one is summary:
            sentences += "The plan keeps the house cooler, which lowers its cost. "
    return sentences
