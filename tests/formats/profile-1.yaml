# A profile of format 1, for a made-up pump. It stands for what users have written: never edit it.
version: 1
title: A pump with a boost and with temperatures
role: heat_pump
if_daemon_dies: Everything stays.
if_silent: check the address
parameters:
  host: {description: its address, type: host, example: pump.local}
  lowest_k: {description: the lowest shift, type: number, default: -5}
  room_register: {description: the room's sensor, type: integer, optional: true, example: 7}
capabilities: {signals: [boost], max_writes_per_day: 24}
modbus: {host: "{host}", write_function: 16}
readings:
  flow_c: {input: 5, scale: 0.1, invalid: -32768}
  room_c: {input: "{room_register}", scale: 0.1}
status:
  boost: {holding: 10}
signals:
  normal: [{holding: 10, value: 0, confirm: {boost: 0}}]
  boost: [{holding: 10, value: 1, confirm: {boost: 1}}]
setpoints:
  curve_shift_k:
    {min: "{lowest_k}", max: 2.5, step: 2.5, scale: 2.5, offset: -25, write: {holding: 20}, read: {holding: 20}}
  room_c: {write: {holding: 21}}
  hot_water_c: {min: 46, max: 55, step: 4, write: {holding: 22}, read: {input: 22, scale: 0.1}}
