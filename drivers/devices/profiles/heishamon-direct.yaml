version: 1
title: Panasonic Aquarea through HeishaMon, with a fixed water temperature
role: heat_pump
if_daemon_dies: >-
  The raised or lowered target stays until heatflex starts again. The pump goes on heating, as it is never
  switched off.
if_silent: check HeishaMon's base topic, and that it is not in listen-only mode
parameters:
  topic: {description: HeishaMon's base topic, type: topic, default: panasonic_heat_pump}
  normal_c: {description: your usual water temperature, type: integer, example: 50, min: 21, max: 74}
  boost_c: {description: the water temperature for a boost, type: integer, default: "{normal_c + 5}", min: 22, max: 75}
  block_c: {description: the water temperature for a block, type: integer, default: "{normal_c - 5}", min: 20, max: 73}
  tank_topic: {description: the tank's temperature below the base topic, type: topic, default: main/Buffer_Temp}
  heat_topic: {description: the heat in W below the base topic, type: topic, default: main/Heat_Power_Production}
  power_topic: {description: the power in W below the base topic, type: topic, default: main/Heat_Power_Consumption}

# Each write probably goes to the pump's EEPROM.
capabilities:
  signals: [boost, block]
  boost_k: "{boost_c - normal_c}"
  block_k: "{normal_c - block_c}"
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
  - {status: heating_mode, one_of: 1, mend: the pump follows its curve; use the profile heishamon}

signals:
  normal:
    - {topic: "{topic}/commands/SetZ1HeatRequestTemperature", payload: "{normal_c}", confirm: {request: "{normal_c}"}}
  boost:
    - {topic: "{topic}/commands/SetZ1HeatRequestTemperature", payload: "{boost_c}", confirm: {request: "{boost_c}"}}
  block:
    - {topic: "{topic}/commands/SetZ1HeatRequestTemperature", payload: "{block_c}", confirm: {request: "{block_c}"}}
