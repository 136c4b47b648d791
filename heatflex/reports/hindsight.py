"""A replay beside the devices' own controls and the optimum with hindsight."""

from collections.abc import Iterator

from heatflex.reports.document import Column, Headline, Row, Table, figure


def hindsight_headline(summary: Row) -> Headline:
    measured, label = summary["hindsight"], "Share of the possible saving"
    saving, possible = (figure(measured[key], 2) for key in ("saving", "possible_saving"))
    if measured["share"] is None and "ideal_baseline" in measured["colder"]:
        return Headline(label, "none", "", "the own controls are too cold to compare with")
    if measured["share"] is None:
        return Headline(label, "none", "", f"next to nothing can be saved: {possible} {summary['currency']}")
    detail = f"{saving} of {possible} {summary['currency']}"
    return Headline(label, figure(measured["share"], 0, 100), "%", detail)


def hindsight_table(summary: Row) -> Table:
    measured, currency = summary["hindsight"], summary["currency"]
    names = {"baseline": "Own controls", "result": "This replay", "optimum": "Optimum"}
    if not measured["same_plant"]:
        names |= {"optimum": "Optimum, ideal plant", "ideal_baseline": "Own controls, ideal plant"}
    columns = [
        Column("name", "Control"),
        Column("cost", "Cost", currency, 2),
        Column("end_value", "Left in stores", currency, 2),
        Column("net_cost", "Net cost", currency, 2),
        Column("unmet_heat_kwh", "Unmet heat", "kWh", 1),
    ]
    if "mean_room_c" in summary:
        columns.append(Column("discomfort_kelvin_hours", "Below the band", "K h", 1))
        columns.append(Column("mean_room_c", "Mean room", "°C", 1))
    if summary["hot_water_kwh"]:
        columns.append(Column("cold_minutes_per_day", "Cold taps", "min/day", 1))
    rows = [{"name": name, **measured[key]} for key, name in names.items()]
    return Table("Against the optimum with hindsight", columns, rows, " ".join(_sentences(summary)))


def _sentences(summary: Row) -> Iterator[str]:
    measured, headline = summary["hindsight"], hindsight_headline(summary)
    if measured["share"] is None:
        yield f"There is no share to give, as {headline.detail}."
    else:
        yield f"This replay gets {headline.value} % of the possible saving: {headline.detail}."
    if measured["method"] == "relaxed":
        yield "The optimum may run the pump for any part of a step, so no plan can quite reach it."
    if summary["hot_water_kwh"]:
        yield "It knows each draw of hot water ahead, and keeps no reserve."
    if not measured["same_plant"]:
        yield "The possible saving is that of the ideal plant, as no optimum is known for this one."
    for key, name in (("baseline", "The own controls leave"), ("result", "This replay leaves")):
        if key in measured["colder"]:
            yield f"{name} the rooms or the taps colder than the optimum does, which lowers that cost."
