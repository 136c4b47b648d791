version: 1
title: Panasonic Aquarea through HeishaMon, on its heating curve
role: heat_pump
if_daemon_dies: >-
  The raised or lowered target stays until heatflex starts again. The pump goes on heating, as it is never
  switched off.
if_silent: check HeishaMon's base topic, and that it is not in listen-only mode
parameters:
  topic: {description: HeishaMon's base topic, type: topic, default: panasonic_heat_pump}
  normal_shift_k: {description: your usual shift of the curve, type: integer, default: 0, min: -4, max: 4}
  boost_shift_k: {description: the shift for a boost, type: integer, default: 5, min: -4, max: 5}
  block_shift_k: {description: the shift for a block, type: integer, default: -5, min: -5, max: 4}
  tank_topic: {description: the tank's temperature below the base topic, type: topic, default: main/Buffer_Temp}
  heat_topic: {description: the heat in W below the base topic, type: topic, default: main/Heat_Power_Production}
  power_topic: {description: the power in W below the base topic, type: topic, default: main/Heat_Power_Consumption}

# Each write probably goes to the pump's EEPROM.
capabilities:
  signals: [boost, block]
  boost_k: "{boost_shift_k - normal_shift_k}"
  block_k: "{normal_shift_k - block_shift_k}"
  max_writes_per_day: 24
mqtt:
  offline: [{topic: "{topic}/LWT", payload: Offline}]
silent_seconds: 700  # a steady value is repeated every 300 s

readings:
  tank_c: {topic: "{topic}/{tank_topic}", invalid: -128}
  outdoor_c: {topic: "{topic}/main/Outside_Temp", invalid: -128}
  heat_pump_kw: {topic: "{topic}/{heat_topic}", invalid: -200, scale: 0.001}
  electric_kw: {topic: "{topic}/{power_topic}", invalid: -200, scale: 0.001}
  heat_pump_fault: {topic: "{topic}/main/Error", words: {No error: 0}, otherwise: 1}
status:
  heating_mode: {topic: "{topic}/main/Heating_Mode", invalid: -1}
  request: {topic: "{topic}/main/Z1_Heat_Request_Temp", invalid: -128}

# The same command is a shift in one mode and a temperature in the other.
requires:
  - {status: heating_mode, one_of: 0, mend: the pump is in direct mode; use the profile heishamon-direct}

signals:
  normal:
    - {topic: "{topic}/commands/SetZ1HeatRequestTemperature", payload: "{normal_shift_k}", confirm: {request: "{normal_shift_k}"}}
  boost:
    - {topic: "{topic}/commands/SetZ1HeatRequestTemperature", payload: "{boost_shift_k}", confirm: {request: "{boost_shift_k}"}}
  block:
    - {topic: "{topic}/commands/SetZ1HeatRequestTemperature", payload: "{block_shift_k}", confirm: {request: "{block_shift_k}"}}
