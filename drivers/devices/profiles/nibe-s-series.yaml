version: 1
title: NIBE S-series (firmware 4.7.5 or later)
role: heat_pump
if_daemon_dies: >-
  A boost or a block stays until heatflex starts again. A site without a boiler therefore makes no blocks
  unless it sets max_blocks_per_day.
if_silent: check the pump's address, that Modbus is on in menu 7.5.9, and that the firmware is 4.7.5 or later
parameters:
  host: {description: the pump's name or address, type: host, example: nibe.local}
  port: {description: its Modbus TCP port, type: integer, default: 502, min: 1, max: 65535}
  unit: {description: its Modbus unit id, type: integer, default: 1, min: 0, max: 255}
  tank_register: {description: the input register of the tank's sensor; 39 is BT25, type: integer, default: 39, min: 0, max: 65535}
  has_power: {description: whether input register 2166 shows the power, type: boolean, default: true}
  word_order: {description: the order of a 32-bit value's halves, default: low_first, choices: [low_first, high_first]}
  write_function: {description: the Modbus function that writes, type: integer, default: 16, choices: [6, 16]}
  boost_request: {description: what a boost asks for; 2 is low price and 3 surplus, type: integer, default: 3, choices: [2, 3]}
  boost_state: {description: what a boost then shows; 30 is low price and 40 surplus, type: integer, default: 40, choices: [30, 40]}
  poll_seconds: {description: the time between two readings, type: number, default: 10, min: 0.1, max: 60}
  gap_seconds: {description: the pause between two requests, type: number, default: 0.05, min: 0, max: 2}
  confirm_seconds: {description: how long a new state may take to show, type: number, default: 90, min: 1}

capabilities: {signals: [boost, block], block_latches: true, max_writes_per_day: 24}
modbus:
  host: "{host}"
  port: "{port}"
  unit: "{unit}"
  write_function: "{write_function}"
  word_order: "{word_order}"
  gap_seconds: "{gap_seconds}"
poll_seconds: "{poll_seconds}"
confirm_seconds: "{confirm_seconds}"

readings:
  tank_c: {input: "{tank_register}", invalid: -32768, scale: 0.1}
  outdoor_c: {input: 1, invalid: -32768, scale: 0.1}
  # With its halves swapped, any power above 0 W reads as more than 65 kW.
  electric_kw: {input: 2166, type: u32, invalid: 4294967295, scale: 0.001, max: 65, enabled: "{has_power}"}
  heat_pump_fault: {input: 1975, invalid: -32768}
status:
  sg_ready_heating: {holding: 760, type: u16, invalid: 255}
  sg_ready_state: {input: 1911, type: u16, invalid: 255}
requires:
  - {status: sg_ready_heating, one_of: 1, mend: let SG Ready affect heating in the pump's menu}

# Register 3032 allows SG-Ready over Modbus. In register 6008, 0 blocks and 1 is normal.
signals:
  normal:
    - {holding: 6008, value: 1, confirm: {sg_ready_state: 10}}
  boost:
    - {holding: 3032, value: 1, when: once}
    - {holding: 6008, value: "{boost_request}", confirm: {sg_ready_state: "{boost_state}"}}
  block:
    - {holding: 3032, value: 1, when: once}
    - {holding: 6008, value: 0, confirm: {sg_ready_state: 20}}
