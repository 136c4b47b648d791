"""What a replay's devices were told, where that is no power."""

from collections.abc import Iterator

from controller.plant.command_log import SETPOINTS, SIGNAL_LEVELS, setpoint_names
from controller.plant.model import PlantModel
from heatflex.reports.document import Plot
from heatflex.reports.operation import Operation
from heatflex.reports.plots import area, axis, chart, steps


def command_plots(run: Operation, when: str) -> Iterator[Plot]:
    model, edges = PlantModel(run.site), run.edges
    price = steps("Electricity price", "price", edges, run.column("price"), yaxis="y2", width=1.0)
    per_kwh = axis(f"{run.site.site.currency}/kWh")
    if model.signalled_pump:
        traces = [
            area("Boost", "pump", edges, run.column("boost_minutes"), "boost"),
            area("Block", "alert", edges, (-minutes for minutes in run.column("block_minutes")), "block"),
        ]
        note = "Boosts lie above zero, and blocks below."
        figure = chart([*traces, price], axis("Minutes in each step"), per_kwh)
        yield Plot(f"The pump's signal{when}", figure, note, wide=True)
    if model.signalled_boiler:
        levels = (SIGNAL_LEVELS[signal] for signal in run.column("boiler_signal"))
        ticks = axis("", tickvals=[-1, 0, 1], ticktext=["off", "normal", "on"], range=[-1.2, 1.2])
        figure = chart([steps("Signal", "boiler", edges, levels), price], ticks, per_kwh)
        yield Plot(f"The boiler's signal{when}", figure, wide=True)
    for name in setpoint_names(model):
        label, unit = SETPOINTS[name]
        figure = chart([steps(label, "pump", edges, run.column(f"set_{name}")), price], axis(unit), per_kwh)
        yield Plot(f"{label}{when}", figure, wide=True)
