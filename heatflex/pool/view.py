"""A request's outcome and a curve, for the terminal. Times are local."""

from datetime import datetime
from typing import Any

from heatflex.cli.output import console, table

Document = dict[str, Any]

_MOST_OFFERS = 30
_SHARES = (0.25, 0.5, 0.75, 1.0)


def _local(time: str, form: str = "%H:%M") -> str:
    return datetime.fromisoformat(time).astimezone().strftime(form)


def _window(item: Document, day: str = "") -> str:
    return f"{_local(item['start'], f'{day}%H:%M')}-{_local(item['end'])}"


def headline(outcome: Document) -> str:
    request = outcome["request"]
    wanted = f"{request['direction']} by {request['power_kw']:g} kW, {_window(request, '%Y-%m-%d ')}"
    return f"{outcome['id']} ({wanted}): {outcome['status']}."


def print_outcome(outcome: Document) -> None:
    out, currency, offers = console(), outcome["currency"], outcome["offers"]
    out.print(headline(outcome), soft_wrap=True)
    if offers:
        headers = ("site", "window", "status", "kW", "confidence", currency, "delivered kWh")
        out.print(table(headers, map(_offer_row, offers[:_MOST_OFFERS]), text_columns=3))
    if len(offers) > _MOST_OFFERS:
        counts = ", ".join(f"{count} {status}" for status, count in outcome["counts"].items())
        out.print(f"In all: {counts}. --json lists more.")
    for line in (*_promised(outcome), *_delivered(outcome)):
        out.print(line, soft_wrap=True)


def _offer_row(offer: Document) -> tuple[str, ...]:
    status = offer["status"] + " late" * offer["late"] + (f" ({offer['reason']})" if offer["reason"] else "")
    delivered = "" if offer["delivered_kwh"] is None else f"{offer['delivered_kwh']:.2f}"
    return (
        offer["site"],
        _window(offer),
        status,
        f"{offer['power_kw']:.2f}",
        f"{offer.get('confidence', 1):.0%}",
        f"{offer['price']:.3f}",
        delivered,
    )


def _promised(outcome: Document) -> list[str]:
    requested, lacking, currency = outcome["requested_kwh"], outcome["shortfall_kwh"], outcome["currency"]
    lines = [
        f"Agreed: {requested - lacking:.2f} of {requested:.2f} kWh, for {outcome['price']:.3f} {currency}."
    ]
    firm_kwh = requested - lacking + outcome["surplus_kwh"]
    if (promised_kwh := outcome.get("promised_kwh", firm_kwh)) >= firm_kwh + 0.005:
        lines.append(f"The sites promise {promised_kwh:.2f} kWh, and each counts by its confidence.")
    if outcome["surplus_kwh"] >= 0.005:
        lines.append(f"The offers give {outcome['surplus_kwh']:.2f} kWh more than was asked for.")
    wanted_kw = outcome["request"]["power_kw"]
    for part in outcome["slices"] if lacking else ():
        if part["power_kw"] < wanted_kw - 1e-5:
            lines.append(f"Short by {wanted_kw - part['power_kw']:.3g} kW at {_window(part)}.")
    if outcome["status"] == "short":
        limit = f"{outcome['max_price_per_kwh']:g} {currency}/kWh"
        lines.append(f"No free site offers more at up to {limit}. The pool looks on until the window ends.")
    return lines


def _delivered(outcome: Document) -> list[str]:
    if not (delivery := outcome["delivery"]):
        return []
    lines = [
        f"Delivered: {delivery['delivered_kwh']:.2f} kWh; shortfall {delivery['shortfall_kwh']:.2f} kWh."
    ]
    if delivery["unreported"]:
        lines.append(f"Sites that have not reported count as nothing: {delivery['unreported']}.")
    if not delivery["metered"]:
        lines.append("Some sites have no meter, and estimated their part from setpoints.")
    if delivery["prorated"]:
        lines.append("Some offers outlast the window; their energy is counted in proportion.")
    return lines


def print_curve(curve: Document) -> None:
    out = console()
    sites = ", ".join(f"{count} {why.replace('_', ' ')}" for why, count in curve["sites"].items())
    out.print(f"Sites at {_local(curve['issued'], '%Y-%m-%d %H:%M')}: {sites or 'none'}.", soft_wrap=True)
    for site, problem in curve["site_problems"].items():
        out.print(f"  {site}: {problem}", soft_wrap=True)
    if not curve["steps"]:
        return out.print(f"Nothing is on offer to {curve['direction']}.")
    out.print(f"Offers to {curve['direction']}, and the {curve['currency']}/kWh that reach a share of them:")
    headers = ("step", "sites", "firm kW", *(f"{share:.0%}" for share in _SHARES))
    return out.print(table(headers, map(_step_row, curve["steps"])))


def _step_row(step: Document) -> tuple[str, ...]:
    most_kw = step["points"][-1][1]
    prices = (next(price for price, kw in step["points"] if kw >= share * most_kw) for share in _SHARES)
    return _window(step, "%a "), str(step["sites"]), f"{most_kw:.2f}", *(f"{price:.3f}" for price in prices)
