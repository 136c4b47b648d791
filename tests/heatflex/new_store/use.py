"""Uses a copy of heatflex that has the toy store, and prints what it sees."""

import json
from datetime import UTC, datetime, timedelta
from unittest.mock import Mock

import heatflex
from drivers.mqtt.home_assistant import HomeAssistant

START = datetime(2026, 1, 15, tzinfo=UTC)
HOURS = [START + timedelta(hours=hour) for hour in range(24)]
PRICES = [0.02] * 3 + [0.1] * 5 + [0.2] * 16

site = heatflex.load_site("trieste", ["pool={}", "controller.horizon_hours=8", "offers.home_starts=1"])
day = [{"time": time, "outdoor_c": 5, "price": price} for time, price in zip(HOURS[:8], PRICES, strict=False)]
feeds = {
    "prices": [{"start": time, "value": price} for time, price in zip(HOURS, PRICES, strict=True)],
    "weather": [{"start": time, "value": 5} for time in HOURS],
}
controller = heatflex.Controller(site)
link = Mock()
HomeAssistant(link, site).announce()
steps = [
    {"tank_c": 55, "outdoor_c": 5, "pool_c": 26, **feeds},
    {"pool_c": 28.5},
    {"pool_c": 26, "event": {"id": "cap", "start": START, "end": HOURS[1], "max_electric_kw": 1}},
]
seen = {
    "source": heatflex.__file__,
    "plan": heatflex.plan(site, day, tank_c=50),
    "cycles": [controller.step(START + timedelta(seconds=n), inputs) for n, inputs in enumerate(steps)],
    "discovery": link.retain.call_args.args[1],
    "replay": heatflex.replay(site, first="2025-01-13", last="2025-01-13"),
}
print(json.dumps(seen))
