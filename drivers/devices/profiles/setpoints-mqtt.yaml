version: 1
title: Any pump whose temperatures can be set over MQTT
role: heat_pump
if_daemon_dies: >-
  The last temperatures stay until heatflex starts again. A lowered one leaves the house cooler, so keep min
  at a value that you could live with.
if_silent: check state_topic, and that the device repeats its value or answers on query_topic
parameters:
  setpoint: {description: "what steers the heating: curve_shift_k, room_c or flow_c", choices: [curve_shift_k, room_c, flow_c], example: curve_shift_k}
  command_topic: {description: the topic that sets the heating setpoint, type: topic, example: pump/set/shift}
  state_topic: {description: the topic that shows the heating setpoint, type: topic, example: pump/shift}
  command_field: {description: its key in a JSON command, optional: true, example: shift}
  state_field: {description: its key in a JSON state, optional: true, example: shift}
  min: {description: the lowest value that heatflex may set, type: number, optional: true, example: -2}
  max: {description: the highest value that heatflex may set, type: number, optional: true, example: 2}
  step: {description: the device's smallest change, type: number, optional: true, example: 1}
  scale: {description: the kelvins for each of the device's units; 0.1 for tenths, type: number, default: 1}
  hot_water_command_topic: {description: the topic that sets the hot water, type: topic, optional: true, example: pump/set/water}
  hot_water_state_topic: {description: the topic that shows that setting, type: topic, optional: true, example: pump/water}
  hot_water_command_field: {description: its key in a JSON command, optional: true, example: water}
  hot_water_state_field: {description: its key in a JSON state, optional: true, example: water}
  hot_water_min: {description: the lowest that heatflex may set, type: number, optional: true, example: 45}
  hot_water_max: {description: the highest that heatflex may set, type: number, optional: true, example: 55}
  hot_water_step: {description: the device's smallest change, type: number, optional: true, example: 1}
  hot_water_scale: {description: the kelvins for each of the device's units, type: number, default: 1}
  query_topic: {description: a topic that makes the device show its values and moves nothing, type: topic, optional: true, example: pump/get}
  confirm_seconds: {description: how long a new value may take to show, type: number, default: 30, min: 1}
  silent_seconds: {description: how long the device may be silent, type: number, default: 700, min: 60}

capabilities: {max_writes_per_day: 48}
mqtt: {}
confirm_seconds: "{confirm_seconds}"
silent_seconds: "{silent_seconds}"

setpoints:
  "{setpoint}":
    min: "{min}"
    max: "{max}"
    step: "{step}"
    scale: "{scale}"
    write: {topic: "{command_topic}", field: "{command_field}"}
    read: {topic: "{state_topic}", field: "{state_field}", query: {topic: "{query_topic}"}}
  hot_water_c:
    min: "{hot_water_min}"
    max: "{hot_water_max}"
    step: "{hot_water_step}"
    scale: "{hot_water_scale}"
    write: {topic: "{hot_water_command_topic}", field: "{hot_water_command_field}"}
    read: {topic: "{hot_water_state_topic}", field: "{hot_water_state_field}", query: {topic: "{query_topic}"}}
