version: 1
title: Stiebel Eltron with a WPM controller, through the ISG
role: heat_pump
if_daemon_dies: >-
  A boost or a block stays until heatflex starts again. A block leaves only frost protection, so a site without
  a boiler makes none unless it sets max_blocks_per_day.
if_silent: check the ISG's address, and that its Modbus TCP extension is installed
parameters:
  host: {description: the ISG's name or address, type: host, example: servicewelt.local}
  port: {description: its Modbus TCP port, type: integer, default: 502, min: 1, max: 65535}
  unit: {description: its Modbus unit id, type: integer, default: 1, min: 0, max: 255}
  poll_seconds: {description: the time between two readings, type: number, default: 10, min: 0.1, max: 60}
  confirm_seconds: {description: how long a new state may take to show, type: number, default: 90, min: 1}

capabilities: {signals: [boost, block], block_latches: true, max_writes_per_day: 24}
modbus: {host: "{host}", port: "{port}", unit: "{unit}", write_function: 6}
poll_seconds: "{poll_seconds}"
confirm_seconds: "{confirm_seconds}"

# Addresses are those on the wire, one below the manual's. -32768 is 0x8000.
readings:
  tank_c: {input: 517, invalid: -32768, scale: 0.1}
  outdoor_c: {input: 506, invalid: -32768, scale: 0.1}
  heat_pump_fault: {input: 2503, invalid: -32768}
status:
  controller: {input: 5001, invalid: -32768}
  sg_ready_enabled: {holding: 4000, invalid: -32768}
  input_1: {holding: 4001, invalid: -32768}
  input_2: {holding: 4002, invalid: -32768}
  sg_ready_state: {input: 5000, invalid: -32768}
requires:
  - {status: controller, one_of: [390, 391, 449], mend: "this profile fits only WPM 3, WPM 3i and WPMsystem"}
  - {status: sg_ready_enabled, one_of: 1, mend: switch SG Ready on in the ISG's energy management}

# The inputs are in the reverse order of the SG-Ready contacts: 1 boosts and 2 blocks.
signals:
  normal:
    - {holding: 4002, value: 0, confirm: {input_2: 0}}
    - {holding: 4001, value: 0, confirm: {input_1: 0}}
    - {confirm: {sg_ready_state: 2}}
  boost:
    - {holding: 4002, value: 0, confirm: {input_2: 0}}
    - {holding: 4001, value: 1, confirm: {input_1: 1}}
    - {confirm: {sg_ready_state: 3}}
  block:
    - {holding: 4001, value: 0, confirm: {input_1: 0}}
    - {holding: 4002, value: 1, confirm: {input_2: 1}}
    - {confirm: {sg_ready_state: 1}}
