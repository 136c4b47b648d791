"""A Panasonic Aquarea behind HeishaMon. Its commands never expire."""

from functools import partial

from controller.plant.own_controls import STOPPED_K
from sim_plant.devices.gateway import Bench, MqttGateway, whole_number

_REPEAT_S = 300.0  # of the plant's time, by which the daemon ages its readings
_POWER_STEP_W = 200


class HeishaMon(MqttGateway):
    """The tank's target moves with the request, from where the site says that it usually is."""

    measures = frozenset({"tank_c", "outdoor_c", "heat_pump_kw", "electric_kw", "heat_pump_fault"})

    def __init__(self, bench: Bench, direct: bool = False) -> None:
        self._base = base = bench.settings.get("topic", "panasonic_heat_pump")
        super().__init__(bench, (f"{base}/LWT", "Offline"))
        self.direct, self.is_on = direct, True
        self.request = self._usual = int(bench.settings.get("normal_c" if direct else "normal_shift_k", 0))
        self.overrides: dict[str, object] = {}  # shown in place of the true values
        self._sent: dict[str, object] = {}
        self._repeated_s = -_REPEAT_S
        for name in ("SetZ1HeatRequestTemperature", "SetHeatpump"):
            self.obey(f"{base}/commands/{name}", partial(self._command, name))

    def _command(self, name: str, text: str) -> None:
        self.note(name, text)
        if name == "SetHeatpump":
            self.is_on = whole_number(text) == 1
        else:
            self.request = whole_number(text)
        self.bench.plant.heat_pump.shift_k = self.request - self._usual if self.is_on else STOPPED_K

    def tick(self) -> None:
        readings = self.readings
        repeats = self.bench.plant.seconds_run - self._repeated_s >= _REPEAT_S
        values: dict[str, object] = {
            "Outside_Temp": round(readings["outdoor_c"]),
            "Buffer_Temp": round(readings.get("tank_c", -128)),
            "Heat_Power_Production": _watts(readings["heat_pump_kw"]),
            "Heat_Power_Consumption": _watts(readings["electric_kw"]),
            "DHW_Power_Consumption": -200,
            "Heatpump_State": int(self.is_on),
            "Heating_Mode": int(self.direct),
            "Z1_Heat_Request_Temp": self.request,
            "Error": "H62" if readings["heat_pump_fault"] else "No error",
        }
        for name, value in (values | self.overrides).items():
            if repeats or value != self._sent.get(name):
                self.link.retain(f"{self._base}/main/{name}", str(value))
        self._sent = values | self.overrides
        if repeats:
            self._repeated_s = self.bench.plant.seconds_run
            self.link.send(f"{self._base}/LWT", "Online")  # not retained, so an old Offline stays


def _watts(power_kw: float) -> int:
    return max(round(1000 * power_kw / _POWER_STEP_W), 0) * _POWER_STEP_W
