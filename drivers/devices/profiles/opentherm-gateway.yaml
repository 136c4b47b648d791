version: 1
title: OpenTherm Gateway with OTGW-firmware
role: boiler
if_daemon_dies: >-
  The gateway drops the setpoint within about a minute and the room thermostat takes over. With no thermostat
  wired to the gateway, the boiler then stays off.
if_silent: check the gateway's top topic and unique id, the names of its values, and its wiring to the boiler
parameters:
  id: {description: the gateway's unique id, type: topic, example: otgw-0A1B2C3D4E5F}
  topic: {description: its top topic, type: topic, default: OTGW}
  flow_c: {description: the flow temperature while the boiler is on, type: integer, default: 55, min: 25, max: 90}
  setpoint_name: {description: the value that shows the flow setpoint, type: topic, default: TSet}
  flow_name: {description: the value that shows the flow temperature, type: topic, default: Tboiler}
  outdoor_name: {description: the value that shows the outdoor temperature, type: topic, default: Toutside}
  has_outdoor_sensor: {description: whether the boiler has an outdoor sensor, type: boolean, default: false}
  repeat_seconds: {description: the time between two refreshes, type: number, default: 20, min: 0.1, max: 30}

capabilities: {signals: [on, off], max_writes_per_day: 300}
mqtt:
  offline: [{topic: "{topic}/value/{id}", payload: offline}]
confirm_seconds: 90
silent_seconds: 300
dead_man: {seconds: 60, repeat_seconds: "{repeat_seconds}"}

readings:
  outdoor_c: {topic: "{topic}/value/{id}/{outdoor_name}", enabled: "{has_outdoor_sensor}"}
status:
  setpoint_c: {topic: "{topic}/value/{id}/{setpoint_name}"}
  flow_c: {topic: "{topic}/value/{id}/{flow_name}"}

# A setpoint of 0 hands back, and any other below 8 would never lapse. So off is 10 with heating disabled.
# The limit on modulation does not lapse either, and is left alone.
signals:
  normal:
    - {topic: "{topic}/set/{id}/ctrlsetpt", payload: 0}
    - {topic: "{topic}/set/{id}/chenable", payload: 1}
  on:
    - {topic: "{topic}/set/{id}/chenable", payload: 1, keep_alive: true}
    - {topic: "{topic}/set/{id}/ctrlsetpt", payload: "{flow_c}", confirm: {setpoint_c: "{flow_c}"}, keep_alive: true}
  off:
    - {topic: "{topic}/set/{id}/chenable", payload: 0, keep_alive: true}
    - {topic: "{topic}/set/{id}/ctrlsetpt", payload: 10, confirm: {setpoint_c: 10}, keep_alive: true}
