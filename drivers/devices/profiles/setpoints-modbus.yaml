version: 1
title: Any pump whose temperatures can be set over Modbus TCP
role: heat_pump
if_daemon_dies: >-
  The last temperatures stay until heatflex starts again. A lowered one leaves the house cooler, so keep min
  at a value that you could live with.
if_silent: check the pump's address, that Modbus TCP is on, and that the registers are counted from 0
parameters:
  host: {description: the pump's name or address, type: host, example: pump.local}
  port: {description: its Modbus TCP port, type: integer, default: 502, min: 1, max: 65535}
  unit: {description: its Modbus unit id, type: integer, default: 1, min: 0, max: 255}
  setpoint: {description: "what steers the heating: curve_shift_k, room_c or flow_c", choices: [curve_shift_k, room_c, flow_c], example: curve_shift_k}
  register: {description: "the heating setpoint's holding register, counted from 0", type: integer, min: 0, max: 65535, example: 30}
  min: {description: the lowest value that heatflex may set, type: number, optional: true, example: -2}
  max: {description: the highest value that heatflex may set, type: number, optional: true, example: 2}
  step: {description: the device's smallest change, type: number, optional: true, example: 1}
  scale: {description: the kelvins for each count of the register; 0.1 for tenths, type: number, default: 1}
  offset: {description: the value at a count of 0, type: number, default: 0}
  hot_water_register: {description: the holding register that sets the hot water, type: integer, min: 0, max: 65535, optional: true, example: 31}
  hot_water_min: {description: the lowest that heatflex may set, type: number, optional: true, example: 45}
  hot_water_max: {description: the highest that heatflex may set, type: number, optional: true, example: 55}
  hot_water_step: {description: the device's smallest change, type: number, optional: true, example: 1}
  hot_water_scale: {description: the kelvins for each count of that register, type: number, default: 1}
  outdoor_register: {description: the input register of the outdoor sensor, type: integer, min: 0, max: 65535, optional: true, example: 1}
  flow_register: {description: the input register of the flow sensor, type: integer, min: 0, max: 65535, optional: true, example: 2}
  room_register: {description: the input register of the room's sensor, type: integer, min: 0, max: 65535, optional: true, example: 3}
  cylinder_register: {description: the input register of the cylinder's sensor, type: integer, min: 0, max: 65535, optional: true, example: 4}
  tank_register: {description: the input register of the tank's sensor, type: integer, min: 0, max: 65535, optional: true, example: 5}
  sensor_scale: {description: the kelvins for each count of those, type: number, default: 0.1}
  write_function: {description: the Modbus function that writes, type: integer, default: 6, choices: [6, 16]}
  poll_seconds: {description: the time between two readings, type: number, default: 10, min: 0.1, max: 60}
  gap_seconds: {description: the pause between two requests, type: number, default: 0.05, min: 0, max: 2}
  confirm_seconds: {description: how long a new value may take to show, type: number, default: 30, min: 1}

capabilities: {max_writes_per_day: 48}
modbus: {host: "{host}", port: "{port}", unit: "{unit}", write_function: "{write_function}", gap_seconds: "{gap_seconds}"}
poll_seconds: "{poll_seconds}"
confirm_seconds: "{confirm_seconds}"

readings:
  outdoor_c: {input: "{outdoor_register}", invalid: -32768, scale: "{sensor_scale}"}
  flow_c: {input: "{flow_register}", invalid: -32768, scale: "{sensor_scale}"}
  room_c: {input: "{room_register}", invalid: -32768, scale: "{sensor_scale}"}
  cylinder_c: {input: "{cylinder_register}", invalid: -32768, scale: "{sensor_scale}"}
  tank_c: {input: "{tank_register}", invalid: -32768, scale: "{sensor_scale}"}
setpoints:
  "{setpoint}":
    min: "{min}"
    max: "{max}"
    step: "{step}"
    scale: "{scale}"
    offset: "{offset}"
    write: {holding: "{register}"}
    read: {holding: "{register}", invalid: -32768}
  hot_water_c:
    min: "{hot_water_min}"
    max: "{hot_water_max}"
    step: "{hot_water_step}"
    scale: "{hot_water_scale}"
    write: {holding: "{hot_water_register}"}
    read: {holding: "{hot_water_register}", invalid: -32768}
