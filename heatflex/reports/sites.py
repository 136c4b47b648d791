"""The report of several sites' replays."""

from collections.abc import Iterator, Sequence

from heatflex.reports.document import (
    Column,
    Headline,
    Plot,
    Provenance,
    Row,
    RunReport,
    Table,
    figure,
    values,
    where,
)
from heatflex.reports.plots import axis, bars, chart, plain
from heatflex.reports.replay import setup_line

_SUMS = (
    "heat_demand_kwh",
    "unmet_heat_kwh",
    "heat_pump_kwh",
    "boiler_kwh",
    "electricity_kwh",
    "gas_kwh",
    "primary_energy_kwh",
    "co2_kg",
    "starts",
    "fallback_steps",
)
_COLUMNS = (
    Column("label", "Site"),
    Column("currency", "Currency"),
    Column("cost", "Cost", "", 2),
    Column("heat_demand_kwh", "Demand", "kWh", 0),
    Column("unmet_heat_kwh", "Unmet", "kWh", 1),
    Column("heat_pump_share", "Heat pump", "%", 1),
    Column("electricity_kwh", "Electricity", "kWh", 0),
    Column("fallback_steps", "Fallback", "steps", 0),
)
_SHARE_COLUMNS = (
    *_COLUMNS[:2],
    Column("saving", "Saving", "", 2),
    Column("possible_saving", "Possible", "", 2),
    Column("share", "Share", "%", 0),
)


def sites_report(summaries: Sequence[Row], failed: Sequence[Row]) -> RunReport:
    """Costs are added up by currency."""
    totals = {key: sum(values(summaries, key)) for key in _SUMS}
    costs = {
        currency: sum(values(where(summaries, currency=currency), "cost"))
        for currency in dict.fromkeys(values(summaries, "currency"))
    }
    labels = [plain(label) for label in values(summaries, "label")]
    heat = [
        bars("Heat pump", "pump", labels, values(summaries, "heat_pump_kwh")),
        bars("Boiler", "boiler", labels, values(summaries, "boiler_kwh")),
    ]
    by_site = axis("Site", type="category")
    context, keys = _context(summaries, failed), ("label", "source", "start", "end", "currency", "cost")
    return RunReport(
        title=f"Replay: {setup_line(summaries[0])}",
        context=context,
        headlines=[
            *(
                Headline("Cost", figure(cost, 2), currency, "of all sites")
                for currency, cost in costs.items()
            ),
            Headline(
                "Heat demand",
                figure(totals["heat_demand_kwh"], 0),
                "kWh",
                f"{figure(totals['unmet_heat_kwh'], 1)} kWh unmet",
            ),
            Headline(
                "Electricity",
                figure(totals["electricity_kwh"], 0),
                "kWh",
                f"{figure(totals['gas_kwh'], 0)} kWh of gas",
            ),
        ],
        plots=[
            Plot(
                "Heat made at each site", chart(heat, axis("kWh"), xaxis=by_site, barmode="stack"), wide=True
            )
        ],
        tables=[Table("Each site", _COLUMNS, summaries), *_share_tables(summaries)],
        assumptions=["Each site is replayed on its own, as if it had been named alone."],
        summary={
            "synthetic": context.synthetic,
            "totals": {"cost": costs, **totals},
            "failed": failed,
            "sites": summaries,
        },
        sheets={
            "sites": [
                {key: summary[key] for key in (*keys, "heat_pump_share", *_SUMS)}
                | {"data": "synthetic" if summary["synthetic"] else "files"}
                for summary in summaries
            ],
            "failed": failed,
        },
        remarks=[
            *dict.fromkeys(note for summary in summaries for note in summary["notes"]),
            *([f"the figures leave out the sites that failed: {len(failed)}"] if failed else []),
        ],
    )


def _share_tables(summaries: Sequence[Row]) -> Iterator[Table]:
    if rows := [{**summary, **summary["hindsight"]} for summary in summaries if "hindsight" in summary]:
        note = "A site has no share where next to nothing can be saved."
        yield Table("Against the optimum with hindsight", _SHARE_COLUMNS, rows, note)


def _context(summaries: Sequence[Row], failed: Sequence[Row]) -> Provenance:
    sites, data = (
        f"{len(summaries)} site{'s' * (len(summaries) > 1)}",
        dict.fromkeys(values(summaries, "data")),
    )
    return Provenance(
        subject=f"{sites}, on {'; '.join(data)}",
        synthetic=any(values(summaries, "synthetic")),
        facts={"site": sites, "timezone": "each site"},
        inputs=[
            *(("Data", label) for label in data),
            ("Span", f"{min(values(summaries, 'start'))} to {max(values(summaries, 'end'))}"),
            ("Seed", str(summaries[0]["seed"])),
            *(("Failed", row["error"]) for row in failed),
        ],
        settings={},
    )
