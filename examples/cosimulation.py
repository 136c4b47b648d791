"""Controls one of Energym's emulated houses, which is an FMU. docs/co-simulation.md says how to run it."""

import argparse
import csv
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import Any, Protocol

import numpy as np

import heatflex

MINUTE, HOUR, DAY = timedelta(minutes=1), timedelta(hours=1), timedelta(days=1)
INTERVAL = 5 * MINUTE
NEW_YEAR = datetime(2019, 1, 1, tzinfo=UTC)  # second 0 of the emulator and the weather
KELVIN = 273.15

Row = dict[str, Any]


class Plant(Protocol):
    time: datetime

    def advance(self, modulation: float, span: timedelta) -> None: ...

    def readings(self) -> dict[str, float]: ...


class Weather:
    """A table of hourly weather and prices, from New Year on."""

    def __init__(self, file: Path) -> None:
        self.columns = np.genfromtxt(file, delimiter=",", names=True)

    def mean(self, column: str, start: datetime, span: timedelta) -> float:
        """Over a span within one hour."""
        middle_s = (start + span / 2 - NEW_YEAR).total_seconds()
        return float(np.interp(middle_s, self.columns["second"], self.columns[column]))

    def price(self, time: datetime) -> float:
        return float(self.columns["price"][(time - NEW_YEAR) // HOUR])

    def forecasts(self, start: datetime) -> dict[str, list[Row]]:
        """The next two days as they will be, in hourly means."""
        hours = [start.replace(minute=0) + count * HOUR for count in range(48)]

        def slots(values: Iterator[float]) -> list[Row]:
            return [{"start": t, "end": t + HOUR, "value": v} for t, v in zip(hours, values, strict=True)]

        return {
            "prices": slots(self.price(hour) for hour in hours),
            "weather": slots(self.mean("outdoor_c", hour, HOUR) for hour in hours),
            "irradiance": slots(self.mean("global_w_m2", hour, HOUR) for hour in hours),
        }


class Emulator:
    """A running FMU. Its one input, `u`, is the pump's modulation from 0 to 1."""

    def __init__(self, fmu: Any, references: dict[str, int], start: datetime) -> None:
        self._fmu, self._references, self.time = fmu, references, start

    def advance(self, modulation: float, span: timedelta) -> None:
        self._fmu.setReal([self._references["u"]], [modulation])
        self._fmu.doStep((self.time - NEW_YEAR).total_seconds(), span.total_seconds())
        self.time += span

    def readings(self) -> dict[str, float]:
        names = "temRoo.T", "TOut.T", "temSup.T", "heaPum.QCon_flow", "heaPum.P"
        room_k, outdoor_k, flow_k, heat_w, power_w = self._fmu.getReal([self._references[n] for n in names])
        return {
            "room_c": room_k - KELVIN,
            "outdoor_c": outdoor_k - KELVIN,
            "flow_c": flow_k - KELVIN,
            "heat_pump_kw": heat_w / 1000,
            "electric_kw": power_w / 1000,
        }


@contextmanager
def unpacked(file: Path, weather: Weather) -> Iterator[Path]:
    """The FMU's files, with our temperature and sun in place of its own."""
    import fmpy

    with TemporaryDirectory() as folder:
        fmpy.extract(str(file.resolve()), folder)
        own = Path(folder, "resources", "0", "weather.mos")
        lines = own.read_text().splitlines()
        table = np.loadtxt(lines[2:])
        places = {"outdoor_c": 1, "global_w_m2": 8, "direct_normal_w_m2": 9, "diffuse_w_m2": 10}
        for column, place in places.items():
            table[:, place] = np.interp(table[:, 0], weather.columns["second"], weather.columns[column])
        heading = [line for line in lines if line.startswith(("#", "double"))]
        np.savetxt(own, table, fmt="%.10g", header="\n".join(heading), comments="")
        yield Path(folder)


@contextmanager
def emulator(folder: Path, start: datetime) -> Iterator[Emulator]:
    """Only one may run at a time."""
    import fmpy

    description = fmpy.read_model_description(str(folder), validate=False)
    references = {each.name: each.valueReference for each in description.modelVariables}
    fmu = fmpy.instantiate_fmu(str(folder), description, "CoSimulation")
    try:
        fmu.setReal([references["_cs_rel_tol"]], [1e-4])  # as good as its default, and faster
        fmu.setupExperiment(startTime=(start - NEW_YEAR).total_seconds())
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()
        yield Emulator(fmu, references, start)
    finally:
        fmu.freeInstance()


@dataclass
class Modulator:
    """Turns heat into modulation, by what the heat meter last showed for it."""

    full_heat_kw: float  # the nominal size, at first

    def deliver(self, plant: Plant, heat_kw: float) -> Row:
        """Runs the plant for one interval, and returns the means of its meters."""
        minutes = []
        for _ in range(INTERVAL // MINUTE):
            modulation = min(heat_kw / self.full_heat_kw, 1.0)
            plant.advance(modulation, MINUTE)
            minutes.append(readings := plant.readings())
            if modulation > 0 and readings["heat_pump_kw"] > 0:
                self.full_heat_kw = readings["heat_pump_kw"] / modulation
        return meter_means(minutes)


def meter_means(samples: list[dict[str, float]]) -> Row:
    return {name: fmean(each[name] for each in samples) for name in ("heat_pump_kw", "electric_kw", "flow_c")}


def closed_loop(site: heatflex.Site, plant: Plant, weather: Weather, end: datetime) -> Iterator[Row]:
    """A row for each interval: the room at its start, and the means over it."""
    controller = heatflex.Controller(site, interval=INTERVAL, offers=False)
    modulator = Modulator(site.heat_pump.max_heat_kw)
    forecasts_due, meters, heat_kw = plant.time, Row(), 0.0
    while (now := plant.time) < end:
        readings = plant.readings()
        inputs: Row = readings | meters
        if now >= forecasts_due:
            inputs |= weather.forecasts(now)
            forecasts_due = now + DAY / 2

        result = controller.step(now, inputs)
        if setpoint := result["setpoints"].get("heat_pump"):  # the emulator has no controls to hand back to
            heat_kw = setpoint["heat_kw"]
        meters = modulator.deliver(plant, heat_kw)

        yield {
            "time": now,
            "room_c": readings["room_c"],
            **meters,
            "outdoor_c": weather.mean("outdoor_c", now, INTERVAL),
            "irradiance_w_m2": weather.mean("global_w_m2", now, INTERVAL),
            "price": weather.price(now),
            "setpoint_kw": heat_kw,
            "level": result["state"]["level"],
        }


def write_csv(rows: list[Row], file: Path) -> None:
    with file.open("w", newline="") as stream:
        writer = csv.DictWriter(stream, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("site", "fmu", "weather", "out"):
        parser.add_argument(name, type=Path)
    parser.add_argument("--days", type=int, default=2)
    given = parser.parse_args()

    site, weather = heatflex.load_site(given.site), Weather(given.weather)
    with unpacked(given.fmu, weather) as folder, emulator(folder, NEW_YEAR) as plant:
        write_csv(list(closed_loop(site, plant, weather, NEW_YEAR + given.days * DAY)), given.out)


if __name__ == "__main__":
    main()
