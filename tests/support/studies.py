"""Days that can be worked out by hand, and tasks that a worker process can import."""

import json
import os
import re
import time
from datetime import date, timedelta

from controller.core import Series
from controller.errors import InputError
from sim_plant.scenarios.scenario import Scenario, local_midnight

DAY = date(2026, 1, 15)

# The trieste plant at 7 °C without a tank, from Eq. 1-4 and 21 of D'Ettorre et al. 2019.
LOAD_KW = 6 * (20 - 7) / 21.1
COP = 0.32 * (50 + 273.15) / (50 - 7)
POWER_KW = (4 * 0.1 + 0.9 * LOAD_KW) / COP
GAS_PER_KWH_HEAT = 0.08 / 0.96


def steady_days(site, dear, days=1, first=DAY):
    """A scenario, its start and its end: 7 °C, and a spot price of 0.03 but in the `dear` local hours."""
    start, end = (local_midnight(first + timedelta(n), site.zone) for n in (0, days))
    hours = [(start + timedelta(hours=n)).astimezone(site.zone).hour for n in range(24 * (days + 2))]
    prices = Series.regular(start, 3600, (dear.get(hour, 0.03) for hour in hours))
    return Scenario(Series.regular(start, 3600, [7.0] * len(hours)), prices, "steady days"), start, end


def figures_in(page):
    return json.loads(re.search(r'<script id="figures"[^>]*>(.*?)</script>', page, re.DOTALL)[1])


def square(number, on_progress):
    on_progress(0.5)
    return number**2, os.getpid()


def refuse(_):
    raise InputError("this task has bad input")


def linger(_):
    time.sleep(600)


def stumble(_):
    return 1 / 0


def die(_):
    os._exit(1)


def die_once(flag, _):
    if not flag.exists():
        flag.touch()
        os._exit(1)
    return "survived"


def noted(log, value, _):
    """Leaves a line behind each time that it runs."""
    with log.open("a") as file:
        file.write(f"{value}\n")
    return value


def hang_once(flag, on_progress):
    """The first time, it reports half of its work done and never ends."""
    if flag.exists():
        return "taken up again"
    flag.write_text(str(os.getpid()))
    while True:
        on_progress(0.5)
        time.sleep(0.05)
