"""The charge on the month's peak, at the simulated meter."""

from typing import Any

from controller.accounting.peak_meter import Closed, PeakMeter
from controller.core import HOUR_S
from controller.forecast.peak import DayPeak, PeakTariff, month_of
from controller.settings.site import Site
from sim_plant.closed_loop import Tick


class PeakBill:
    def __init__(self, site: Site, tariff: PeakTariff) -> None:
        self._meter, self._is_parallel = PeakMeter(tariff), site.tariff.wiring == "parallel"
        self._peaks: set[DayPeak] = set()  # all that have counted at some time

    def add(self, ticks: list[Tick], is_last: bool) -> Closed:
        closed = Closed()
        for tick in ticks:
            start_s, end_s, flows = tick.start.timestamp(), tick.end.timestamp(), tick.flows
            import_kwh = flows.import_kwh - (flows.heat_pump_import_kwh if self._is_parallel else 0.0)
            closed = closed.followed_by(
                self._meter.add(start_s, end_s, import_kwh * HOUR_S / (end_s - start_s))
            )
        if is_last:
            closed = closed.followed_by(self._meter.close())
        self._peaks.update(self._meter.peaks)
        return closed

    def to_json(self) -> dict[str, Any]:
        tariff = self._meter.tariff
        peaks = tariff.entered((), self._peaks)
        months = sorted({month_of(each.day) for each in peaks})
        peaks_kw = [tariff.peak_kw(peaks, month) for month in months]
        charges = [tariff.charge(peaks, month) for month in months]
        return {
            "peak_kw": max(peaks_kw, default=0.0),
            "peak_charge": sum(charges),
            "peaks": [
                {"month": f"{month:%Y-%m}", "peak_kw": peak_kw, "charge": charge}
                for month, peak_kw, charge in zip(months, peaks_kw, charges, strict=True)
            ],
        }
