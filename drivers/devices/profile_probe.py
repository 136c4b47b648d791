"""Looks at a profile's device, and moves nothing."""

import time
from collections.abc import Iterator
from contextlib import closing

from drivers.clock import uptime_s
from drivers.devices.driver import Context, Finding, Probe
from drivers.devices.last_values import LastValues
from drivers.devices.profile import DeviceProfile, Point, read_back_name
from drivers.devices.setpoint_record import agrees, impossible
from drivers.devices.transports import transport_for

_ASK_S = 1.0


def profile_probe(profile: DeviceProfile, if_silent: str, context: Context) -> Probe:
    last_values = LastValues(profile, uptime_s)
    transport = transport_for(last_values, context.link)

    def is_complete() -> bool:
        heard = last_values.heard
        is_live = all(name in heard and not heard[name].retained for name in last_values.points)
        return is_live and bool(profile.modbus or context.link.connected)

    def probe(seconds: float) -> list[Finding]:
        end_s, asked_s = uptime_s() + seconds, -_ASK_S
        with closing(transport):
            while not is_complete() and uptime_s() < end_s:
                if uptime_s() - asked_s >= _ASK_S and (profile.modbus or context.link.connected):
                    transport.poll(may_ask=True)
                    asked_s = uptime_s()
                time.sleep(0.02)
        if profile.mqtt and not context.link.connected:
            why = context.link.problem or "the broker has not answered"
            return [
                Finding(context.key, "failure", f"cannot be probed: {why}", "check mqtt.host and mqtt.port")
            ]
        if not last_values.points:
            return list(_setpoint_findings(last_values, context))
        if down := last_values.down:
            return [Finding(context.key, "failure", down, if_silent)]
        findings = (*_findings(last_values, context, if_silent), *_setpoint_findings(last_values, context))
        return [Finding(context.key, "ok", "answers"), *findings]

    return probe


def _findings(last_values: LastValues, context: Context, if_silent: str) -> Iterator[Finding]:
    profile, key = last_values.profile, context.key
    needs = {need.status: need for need in profile.requires}
    for name, point in last_values.points.items():
        heard, need, is_reading = last_values.heard.get(name), needs.get(name), name in profile.readings
        if is_reading and getattr(context.site.inputs, name).is_remapped:
            continue
        if heard is None or heard.value is None:
            text = f"{name} {_place(point)}: {heard.refusal if heard else 'nothing has arrived'}"
            if is_reading:
                yield Finding(
                    key, "warning", text, f"if the device has no such sensor, set inputs.{name}.topic"
                )
            elif not (need and need.optional):
                yield Finding(key, "failure", text, if_silent)
        elif need and not any(agrees(heard.value, wanted) for wanted in need.one_of):
            yield Finding(key, "failure", f"{name} is {heard.value:g}", need.mend)
        else:
            age = " (retained, so the daemon will wait for the next value)" if heard.retained else ""
            yield Finding(key, "ok", f"{name} is {heard.value:g}{age}")
    pump = context.site.heat_pump.device
    is_signalled = not (profile.setpoints and pump and pump.capabilities.setpoints)
    for step in profile.signals["normal"] if is_signalled else ():
        for name, wanted in step.confirm.items():
            if (
                (heard := last_values.heard.get(name))
                and heard.value is not None
                and not agrees(heard.value, wanted)
            ):
                text = f"is not at normal: {name} is {heard.value:g}, and normal is {wanted:g}"
                yield Finding(
                    key, "warning", text, "unless heatflex is running, active mode will set it back"
                )


def _setpoint_findings(last_values: LastValues, context: Context) -> Iterator[Finding]:
    profile, pump, key = last_values.profile, context.site.heat_pump.device, context.key
    if not (pump and profile.setpoints):
        return
    for name, span in pump.capabilities.setpoints.items():
        heard, stated = last_values.heard.get(read_back_name(name)), pump.own_setpoints.get(name)
        if name in profile.write_only:
            text = f"cannot show its {name}, so a change at the panel goes unseen"
            yield Finding(key, "warning", text, "keep own_setpoints at the panel's value")
        elif heard is None or heard.value is None:
            continue
        elif why := impossible(name, heard.value):
            yield Finding(key, "failure", why, "check the scale, and the topic or register")
        elif stated is not None and not agrees(heard.value, stated):
            text = f"shows {name} {heard.value:g}, but own_setpoints has {stated:g}"
            yield Finding(key, "warning", text, "unless heatflex is running, make the two agree")
        elif not span.min <= heard.value <= span.max:
            text = f"shows {name} {heard.value:g}, but is steered from {span.min:g} to {span.max:g}"
            yield Finding(key, "warning", text, "set the range around your own value")
        else:
            text = f"{name} is steered from {span.min:g} to {span.max:g}, in steps of {span.step:g}"
            yield Finding(key, "ok", text)


def _place(point: Point) -> str:
    if point.topic:
        return f"on {point.topic[0]}"
    return (
        f"in holding register {point.holding}" if point.input is None else f"in input register {point.input}"
    )
