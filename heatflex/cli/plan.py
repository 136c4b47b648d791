"""`heatflex plan`."""

from datetime import datetime

from heatflex.cli import file_options, options
from heatflex.cli.output import console, print_json, remark, table

_COLUMNS = {
    "price": ("price", ".3f"),
    "outdoor_c": ("outside\n°C", ".1f"),
    "heat_demand_kw": ("demand\nkW", ".2f"),
    "heat_pump_kw": ("pump\nkW", ".2f"),
    "boiler_kw": ("boiler\nkW", ".2f"),
    "shortfall_kw": ("short\nkW", ".2f"),
    "electric_kw": ("power\nkW", ".2f"),
    "tank_c": ("tank\n°C", ".1f"),
}


def plan(
    site: options.SiteArgument,
    forecast: options.ForecastFile,
    tank_c: options.TankTemperature = None,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
    timezone: file_options.Timezone = None,
    date_order: file_options.DateOrder = None,
    decimal: file_options.Decimal = None,
    encoding: file_options.Encoding = None,
) -> None:
    """Make one plan from a forecast file."""
    from drivers.feeds.options import ReadOptions
    from heatflex.day_ahead import plan_from_file
    from heatflex.sites import load_site

    settings = load_site(site, overrides or ())
    reading = ReadOptions(timezone=timezone, date_order=date_order, decimal=decimal, encoding=encoding)
    result = plan_from_file(settings, forecast, tank_c, reading, remark).plan.to_json()
    is_short = result["shortfall_kwh"] > 1e-3
    if as_json:
        print_json(result)
    else:
        hidden = {"tank_c": not settings.tank, "boiler_kw": not settings.boiler, "shortfall_kw": not is_short}
        columns = {name: column for name, column in _COLUMNS.items() if not hidden.get(name)}
        rows = (
            [f"{datetime.fromisoformat(step['time']).astimezone(settings.zone):%a %H:%M}"]
            + [format(step[name], form) for name, (_, form) in columns.items()]
            for step in result["steps"]
        )
        console().print(table(["local time", *(title for title, _ in columns.values())], rows))
        cost = f"{result['cost']:.3f} {settings.site.currency}"
        console().print(f"Cost {cost}, solved in {result['solve_seconds'] * 1000:.0f} ms.")
    if is_short:
        remark(
            f"warning: the plant cannot meet the demand; the plan is {result['shortfall_kwh']:.2f} kWh short"
        )
