"""Looks at a profile's device, and moves nothing."""

import time
from collections.abc import Iterator
from contextlib import closing

from drivers.clock import uptime_s
from drivers.devices.driver import Context, Finding, Probe
from drivers.devices.last_values import LastValues, agrees
from drivers.devices.profile import DeviceProfile, Point
from drivers.devices.transports import transport_for

_ASK_S = 1.0


def profile_probe(profile: DeviceProfile, if_silent: str, context: Context) -> Probe:
    last_values = LastValues(profile, uptime_s)
    transport = transport_for(last_values, context.link)

    def is_complete() -> bool:
        return all(
            name in last_values.heard and not last_values.heard[name].retained for name in last_values.points
        )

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
        if down := last_values.down:
            return [Finding(context.key, "failure", down, if_silent)]
        return [Finding(context.key, "ok", "answers"), *_findings(last_values, context, if_silent)]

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
    for step in profile.signals["normal"]:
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


def _place(point: Point) -> str:
    if point.topic:
        return f"on {point.topic[0]}"
    return (
        f"in holding register {point.holding}" if point.input is None else f"in input register {point.input}"
    )
