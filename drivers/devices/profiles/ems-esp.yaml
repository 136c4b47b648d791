version: 1
title: Bosch or Buderus boiler through EMS-ESP
role: boiler
if_daemon_dies: The boiler returns to the setting on its panel after about a minute.
if_silent: check EMS-ESP's base topic, that it publishes boiler_data, and its connection to the bus
parameters:
  topic: {description: the base topic, type: topic, default: ems-esp}
  flow_c: {description: the flow temperature while the boiler is on, type: integer, default: 55, min: 25, max: 90}
  has_outdoor_sensor: {description: whether the boiler has an outdoor sensor, type: boolean, default: true}
  repeat_seconds: {description: the time between two refreshes, type: number, default: 20, min: 0.1, max: 30}

capabilities: {signals: [on, off], max_writes_per_day: 300}
mqtt:
  offline: [{topic: "{topic}/status", payload: offline}]
confirm_seconds: 90
silent_seconds: 300
dead_man: {seconds: 60, repeat_seconds: "{repeat_seconds}"}

readings:
  outdoor_c: {topic: "{topic}/boiler_data", field: outdoortemp, enabled: "{has_outdoor_sensor}"}
status:
  setpoint_c: {topic: "{topic}/boiler_data", field: selflowtemp}
  heating_activated: {topic: "{topic}/boiler_data", field: heatingactivated}
  heating_forced_off: {topic: "{topic}/boiler_data", field: heatingoff}
requires:
  - {status: heating_activated, one_of: 1, optional: true, mend: switch heatingactivated on in EMS-ESP}
  - {status: heating_forced_off, one_of: 0, optional: true, mend: switch heatingoff off in EMS-ESP}

# heatingoff and heatingactivated would outlive a dead daemon, so only selflowtemp is written.
# It has no release: it lapses when it is no longer repeated.
signals:
  normal: []
  on:
    - {topic: "{topic}/boiler/selflowtemp", payload: "{flow_c}", confirm: {setpoint_c: "{flow_c}"}, keep_alive: true}
  off:
    - {topic: "{topic}/boiler/selflowtemp", payload: 0, confirm: {setpoint_c: 0}, keep_alive: true}
