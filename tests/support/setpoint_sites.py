"""Sites whose pump takes temperatures."""

from controller.settings.devices import Capabilities, HeatPumpDeviceSettings

RANGES = {
    "curve_shift_k": {"min": -10, "max": 10, "step": 1},
    "room_c": {"min": 10, "max": 28, "step": 0.5},
    "flow_c": {"min": 20, "max": 60, "step": 1},
    "hot_water_c": {"min": 40, "max": 60, "step": 1},
}
CURVE_SHIFT = (
    "heat_pump.device={profile: setpoints-mqtt, parameters: {setpoint: curve_shift_k, min: -8, max: 8, "
    "command_topic: pump/set/shift, state_topic: pump/shift, "
    "hot_water_command_topic: pump/set/water, hot_water_state_topic: pump/water}}"
)


def taking(site, *names, writes=48, ranges=None, **settings):
    """`site` with a pump that takes these setpoints, and with further `heat_pump.device` settings."""
    setpoints = {name: (RANGES | (ranges or {}))[name] for name in names}
    can = Capabilities(setpoints=setpoints, max_writes_per_day=writes)
    device = HeatPumpDeviceSettings(profile="made-up", capabilities=can, **settings)
    return site.model_copy(update={"heat_pump": site.heat_pump.model_copy(update={"device": device})})
