"""An estimate of the saving in plain words, from its JSON document."""

from collections.abc import Iterator

from heatflex.reports.document import Row, figure
from sim_plant.savings.ceiling import EVENING_HOURS, EVENING_SHARE, NIGHT_HOURS, NIGHT_SHARE

_WORTH_A_CHANGE = 0.01  # of the bill
_SHORT_KWH_A_DAY, _SOLD_KWH_A_DAY = 0.3, 1.5
_DAYS_OF_A_FAIR_PERIOD, _DAYS_WITH_RARE_DRAWS = 6.5, 28
_THERMOSTATS = {"rooms": "room thermostat", "tank": "tank's thermostat", "cylinder": "cylinder's thermostat"}
_SERVED = {"rooms": "the rooms", "tank": "the tank", "cylinder": "the taps"}


def digits(summary: Row) -> int:
    """Cents would pass for a precision that a large bill's estimate does not have."""
    return 0 if abs(summary["baseline_cost"]) >= 500 else 2


def money(summary: Row, value: float) -> str:
    return f"{figure(value, digits(summary))} {summary['currency']}"


def span(summary: Row) -> str:
    days = round(summary["days"])
    return "a year" if days in (365, 366) else "a day" if days <= 1 else f"{days} days"


def saving_range(summary: Row) -> str:
    return f"{figure(summary['saving_low'], digits(summary))} to {money(summary, summary['saving_high'])}"


def answer(summary: Row) -> str:
    saving, share = summary["saving"], summary["saving_share"]
    of_bill = "" if share is None else f" ({figure(abs(share), 1, 100)} % of the bill)"
    amount = f"about {money(summary, abs(saving))}{of_bill}"
    outcome = f"would save {amount}" if saving >= 0 else f"would add {amount} to the cost"
    opening = {
        "saving": "It pays.",
        "likely": "It probably pays, but the range reaches below zero.",
        "little": "Little or nothing.",
        "unlikely": "It probably does not pay, but the range reaches above zero.",
        "loss": "It does not pay.",
    }[summary["verdict"]]
    return (
        f"{opening} In {span(summary)}, heatflex {outcome}, against the devices' own controls at equal "
        f"comfort. The saving's range is {saving_range(summary)}."
    )


def changes(summary: Row) -> Iterator[str]:
    """Each gain is of the saving with hindsight, so a plan gets only a part of it."""
    for name, change in summary["changes"].items():
        gain = money(summary, change["gain"])
        if change["gain"] <= _WORTH_A_CHANGE * abs(summary["baseline_cost"]):
            effect = f"would change next to nothing: {gain} with hindsight"
        else:
            effect = f"would add {gain} to the saving with hindsight"
        if name == "tariff":
            night, evening = ("{:02}:00 to {:02}:00".format(*hours) for hours in (NIGHT_HOURS, EVENING_HOURS))
            yield (
                f"A tariff that is {-100 * NIGHT_SHARE:g} % cheaper from {night} and "
                f"{100 * EVENING_SHARE:g} % dearer from {evening} {effect}."
            )
        elif name == "comfort_band":
            subject = "A hotter tank" if change["set"][0].startswith("tank") else "A wider comfort band"
            yield f"{subject} ({as_options(change['set'])}) {effect}."
        else:
            yield (
                f"A pump that takes its power in kW could add at most {gain}, which is all that hindsight "
                "leaves. --set heat_pump.device=null estimates how much."
            )


def as_options(overrides: list[str]) -> str:
    return " ".join(f"--set {each}" for each in overrides)


def comparison(summary: Row) -> str:
    """How the baseline was made as comfortable, and what that changed."""
    baseline = summary["baseline"]
    if not baseline["moved_k"]:
        return "The devices' own thermostats stay as they are set."
    moves = " and ".join(
        f"the {_THERMOSTATS[name]} is {abs(kelvin):g} K {'higher' if kelvin > 0 else 'lower'}"
        for name, kelvin in baseline["moved_k"].items()
    )
    as_set = summary["as_set"]["saving"]
    outcome = f"saves {money(summary, as_set)}" if as_set >= 0 else f"costs {money(summary, -as_set)} more"
    return (
        f"For equal comfort, {moves} in the baseline ({as_options(baseline['set'])}). "
        f"Against the controls as they are set, heatflex {outcome}."
    )


def warnings(summary: Row) -> Iterator[str]:
    if (most := summary["hindsight_raised_from"]) is not None:
        yield (
            f"Hindsight saves {money(summary, most)} on the ideal plant, which is less than this saving on "
            f"the {summary['plant']} plant. It sets no limit here, so hindsight_saving repeats the saving."
        )
    for name, colder in summary["baseline"]["unequal"].items():
        if colder == "heatflex":
            yield f"heatflex leaves {_SERVED[name]} colder than the baseline, which flatters its saving."
        else:
            yield f"The baseline leaves {_SERVED[name]} cold for longer than heatflex, which is not priced."
    if summary["days"] < _DAYS_OF_A_FAIR_PERIOD:
        yield "In less than a week, the stores' first state weighs much. Judge by a longer period."
    if cycle := summary["errors"].get("legionella"):
        run = "heatflex" if cycle["above"] else "the baseline"
        yield f"More legionella cycles fall within the period for {run}, which widens the range."
    is_short = summary["simulated_days"] < _DAYS_WITH_RARE_DRAWS
    if is_short and summary["saving"] < 0 and summary["baseline"]["moved_k"].keys() - {"rooms"}:
        fairer = "more --effort" if summary["sampled"] else "a longer period"
        yield (
            "The baseline's thermostat is tuned on these few days, while heatflex keeps a reserve for rare "
            f"draws. That favours the baseline; {fairer} is fairer."
        )
    lacking_kwh = (
        summary["comfort"]["car_shortfall_kwh"] - summary["baseline"]["comfort"]["car_shortfall_kwh"]
    )
    if lacking_kwh > _SHORT_KWH_A_DAY * summary["days"]:
        yield f"At its departures, the car lacks {lacking_kwh:.0f} kWh more in all than on its own controls."
    if summary["battery_export_kwh"] > _SOLD_KWH_A_DAY * summary["days"]:
        yield (
            f"The battery sells {summary['battery_export_kwh']:.0f} kWh at the export price. If your "
            "contract does not allow that, set battery.exports to false."
        )
