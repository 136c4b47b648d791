# What heatflex 0.1.0 offers, written by record.py. Never edit it.
- cases: [tank, no-tank, household, munich, home, tank-sg, no-tank-sg, household-sg, munich-sg, home-sg, home-tank, package]
  facts:
    GET /: 200
    GET /api/no-such-route: 404
    GET /api/site: 200
    GET /api/timeline: 200
    discovery availability_topic: heatflex/SITE/status
    discovery identifiers: [heatflex_SITE]
    discovery state_topic: heatflex/SITE/state
    entity away.command_template: '{"days": {{ value }}}'
    entity away.command_topic: heatflex/SITE/set/away
    entity away.max: 365
    entity away.min: 0
    entity away.mode: box
    entity away.platform: number
    entity away.unique_id: heatflex_SITE_away
    entity away.unit_of_measurement: d
    entity away.value_template: '{{ ((as_timestamp(value_json.away_until) - as_timestamp(value_json.time)) / 86400) | round(0, ''ceil'') | int if value_json.away_until else 0 }}'
    entity boost.command_topic: heatflex/SITE/set/boost
    entity boost.platform: switch
    entity boost.unique_id: heatflex_SITE_boost
    entity boost.value_template: '{{ ''ON'' if value_json.boost_until else ''OFF'' }}'
    entity control.device_class: enum
    entity control.platform: sensor
    entity control.unique_id: heatflex_SITE_control
    entity control.value_template: '{{ value_json.level }}'
    entity control=boost: allowed
    entity control=estimated_forecast: allowed
    entity control=handed_back: allowed
    entity control=last_plan: allowed
    entity control=off: allowed
    entity control=plan: allowed
    entity control=thermostat: allowed
    entity cost.device_class: monetary
    entity cost.platform: sensor
    entity cost.state_class: total
    entity cost.unique_id: heatflex_SITE_cost
    entity cost.unit_of_measurement: EUR
    entity cost.value_template: '{{ value_json.total_cost }}'
    entity heat_pump.device_class: power
    entity heat_pump.platform: sensor
    entity heat_pump.state_class: measurement
    entity heat_pump.unique_id: heatflex_SITE_heat_pump
    entity heat_pump.unit_of_measurement: kW
    entity heat_pump.value_template: '{{ value_json.heat_pump_kw }}'
    entity mode.command_topic: heatflex/SITE/set/mode
    entity mode.platform: select
    entity mode.unique_id: heatflex_SITE_mode
    entity mode.value_template: '{{ value_json.mode }}'
    entity mode=active: allowed
    entity mode=off: allowed
    entity mode=shadow: allowed
    entity next_event.device_class: timestamp
    entity next_event.platform: sensor
    entity next_event.unique_id: heatflex_SITE_next_event
    entity next_event.value_template: '{{ value_json.next_event.start if value_json.next_event else None }}'
    entity plan.device_class: monetary
    entity plan.json_attributes_topic: heatflex/SITE/plan
    entity plan.platform: sensor
    entity plan.state_topic: heatflex/SITE/plan
    entity plan.unique_id: heatflex_SITE_plan
    entity plan.unit_of_measurement: EUR
    entity plan.value_template: '{{ value_json.cost | round(2) }}'
    entity problem.device_class: problem
    entity problem.json_attributes_template: '{{ value_json.problems | tojson }}'
    entity problem.json_attributes_topic: heatflex/SITE/state
    entity problem.platform: binary_sensor
    entity problem.unique_id: heatflex_SITE_problem
    entity problem.value_template: '{{ ''ON'' if value_json.problems else ''OFF'' }}'
    entity reason.platform: sensor
    entity reason.unique_id: heatflex_SITE_reason
    entity reason.value_template: '{{ value_json.reason[:255] }}'
    influx control tags: [site]
    influx control.level: float
    influx control.mpc: float
    influx control.problems: float
    influx control.pump_starts: float
    influx control.shadow: float
    influx plan tags: [site]
    influx plan.boiler_kw: float
    influx plan.electric_kw: float
    influx plan.estimated: float
    influx plan.heat_demand_kw: float
    influx plan.heat_pump_kw: float
    influx plan.price: float
    influx readings tags: [site]
    influx readings.electric_kw: float
    influx readings.heat_pump_kw: float
    influx readings.outdoor_c: float
    influx setpoints tags: [site]
    influx setpoints.boiler_kw: float
    influx setpoints.heat_pump_kw: float
    influx setpoints.max_electric_kw: float
    influx solver tags: [site]
    influx solver.plan_cost: float
    influx solver.refined: float
    influx solver.refinement_failed: float
    influx solver.seconds: float
    influx solver.shortfall_kwh: float
    influx step tags: [site]
    influx step.boiler_kwh: float
    influx step.cost: float
    influx step.electricity_kwh: float
    influx step.gas_kwh: float
    influx step.heat_pump_kwh: float
    influx step.hours: float
    influx step.outdoor_c: float
    influx step.price: float
    influx step.saving: float
    metric heatflex_commitments site: gauge
    metric heatflex_cost site: gauge
    metric heatflex_cycle_timestamp_seconds site: gauge
    metric heatflex_healthy site: gauge
    metric heatflex_info site,version: gauge
    metric heatflex_input_ok site,input=broker: gauge
    metric heatflex_input_ok site,input=electric_kw: gauge
    metric heatflex_input_ok site,input=heat_pump_kw: gauge
    metric heatflex_input_ok site,input=outdoor_c: gauge
    metric heatflex_input_ok site,input=prices: gauge
    metric heatflex_input_ok site,input=weather: gauge
    metric heatflex_level site,level=boost: gauge
    metric heatflex_level site,level=estimated_forecast: gauge
    metric heatflex_level site,level=handed_back: gauge
    metric heatflex_level site,level=last_plan: gauge
    metric heatflex_level site,level=off: gauge
    metric heatflex_level site,level=plan: gauge
    metric heatflex_level site,level=thermostat: gauge
    metric heatflex_mode site,mode=active: gauge
    metric heatflex_mode site,mode=off: gauge
    metric heatflex_mode site,mode=shadow: gauge
    metric heatflex_mpc site: gauge
    metric heatflex_offers site: gauge
    metric heatflex_plan_cost site: gauge
    metric heatflex_plan_shortfall_kwh site: gauge
    metric heatflex_price_per_kwh site: gauge
    metric heatflex_pump_starts_total site: counter
    metric heatflex_reading site,input=electric_kw: gauge
    metric heatflex_reading site,input=heat_pump_kw: gauge
    metric heatflex_reading site,input=outdoor_c: gauge
    metric heatflex_setpoint_kw site,device=boiler: gauge
    metric heatflex_setpoint_kw site,device=heat_pump: gauge
    metric heatflex_solve_seconds site: gauge
    topic homeassistant/device/heatflex_SITE/config: retained
    topic instance: not retained
    topic offers: retained
    topic offers/result: not retained
    topic plan: retained
    topic state: retained
    topic status: retained
- cases: [tank, household, munich, tank-sg, household-sg, munich-sg, home-tank]
  facts:
    entity tank.device_class: temperature
    entity tank.platform: sensor
    entity tank.state_class: measurement
    entity tank.unique_id: heatflex_SITE_tank
    entity tank.unit_of_measurement: °C
    entity tank.value_template: '{{ value_json.tank_c }}'
    influx plan.tank_c: float
    influx readings.tank_c: float
    influx step.tank_c: float
    metric heatflex_input_ok site,input=tank_c: gauge
    metric heatflex_reading site,input=tank_c: gauge
- cases: [household, home, household-sg, home-sg, home-tank, package]
  facts:
    entity load_kw.device_class: power
    entity load_kw.platform: sensor
    entity load_kw.state_class: measurement
    entity load_kw.unique_id: heatflex_SITE_load_kw
    entity load_kw.unit_of_measurement: kW
    entity load_kw.value_template: '{{ value_json.load_kw }}'
    influx plan.grid_kw: float
    influx plan.load_kw: float
    influx readings.load_kw: float
    influx setpoints.cylinder_kw: float
    influx setpoints.immersion_kw: float
    metric heatflex_input_ok site,input=load_kw: gauge
    metric heatflex_reading site,input=load_kw: gauge
- cases: [tank, no-tank, household, munich, home, home-tank]
  facts:
    topic setpoint/heat_pump: not retained
- cases: [tank, no-tank, household, tank-sg, no-tank-sg, household-sg]
  facts:
    entity boiler.device_class: power
    entity boiler.platform: sensor
    entity boiler.state_class: measurement
    entity boiler.unique_id: heatflex_SITE_boiler
    entity boiler.unit_of_measurement: kW
    entity boiler.value_template: '{{ value_json.boiler_kw }}'
    topic setpoint/boiler: not retained
- cases: [tank, no-tank, munich, tank-sg, no-tank-sg, munich-sg]
  facts:
    entity saving.device_class: monetary
    entity saving.platform: sensor
    entity saving.state_class: total
    entity saving.unique_id: heatflex_SITE_saving
    entity saving.unit_of_measurement: EUR
    entity saving.value_template: '{{ value_json.total_saving_estimate }}'
    metric heatflex_saving_estimate site: gauge
- cases: [home, home-sg, home-tank, package]
  facts:
    entity battery_kw.device_class: power
    entity battery_kw.platform: sensor
    entity battery_kw.state_class: measurement
    entity battery_kw.unique_id: heatflex_SITE_battery_kw
    entity battery_kw.unit_of_measurement: kW
    entity battery_kw.value_template: '{{ value_json.battery_kw }}'
    entity battery_percent.device_class: battery
    entity battery_percent.platform: sensor
    entity battery_percent.state_class: measurement
    entity battery_percent.unique_id: heatflex_SITE_battery_percent
    entity battery_percent.unit_of_measurement: '%'
    entity battery_percent.value_template: '{{ value_json.battery_percent }}'
    entity car_kw.device_class: power
    entity car_kw.platform: sensor
    entity car_kw.state_class: measurement
    entity car_kw.unique_id: heatflex_SITE_car_kw
    entity car_kw.unit_of_measurement: kW
    entity car_kw.value_template: '{{ value_json.car_kw }}'
    entity car_percent.device_class: battery
    entity car_percent.platform: sensor
    entity car_percent.state_class: measurement
    entity car_percent.unique_id: heatflex_SITE_car_percent
    entity car_percent.unit_of_measurement: '%'
    entity car_percent.value_template: '{{ value_json.car_percent }}'
    entity cylinder_c.device_class: temperature
    entity cylinder_c.platform: sensor
    entity cylinder_c.state_class: measurement
    entity cylinder_c.unique_id: heatflex_SITE_cylinder_c
    entity cylinder_c.unit_of_measurement: °C
    entity cylinder_c.value_template: '{{ value_json.cylinder_c }}'
    entity cylinder_kw.device_class: power
    entity cylinder_kw.platform: sensor
    entity cylinder_kw.state_class: measurement
    entity cylinder_kw.unique_id: heatflex_SITE_cylinder_kw
    entity cylinder_kw.unit_of_measurement: kW
    entity cylinder_kw.value_template: '{{ value_json.cylinder_kw }}'
    entity heat_bias_kw.device_class: power
    entity heat_bias_kw.platform: sensor
    entity heat_bias_kw.state_class: measurement
    entity heat_bias_kw.unique_id: heatflex_SITE_heat_bias_kw
    entity heat_bias_kw.unit_of_measurement: kW
    entity heat_bias_kw.value_template: '{{ value_json.heat_bias_kw }}'
    entity immersion_kw.device_class: power
    entity immersion_kw.platform: sensor
    entity immersion_kw.state_class: measurement
    entity immersion_kw.unique_id: heatflex_SITE_immersion_kw
    entity immersion_kw.unit_of_measurement: kW
    entity immersion_kw.value_template: '{{ value_json.immersion_kw }}'
    entity legionella.device_class: timestamp
    entity legionella.platform: sensor
    entity legionella.unique_id: heatflex_SITE_legionella
    entity legionella.value_template: '{{ value_json.legionella_due }}'
    entity mass_c.device_class: temperature
    entity mass_c.platform: sensor
    entity mass_c.state_class: measurement
    entity mass_c.unique_id: heatflex_SITE_mass_c
    entity mass_c.unit_of_measurement: °C
    entity mass_c.value_template: '{{ value_json.mass_c }}'
    entity pv_kw.device_class: power
    entity pv_kw.platform: sensor
    entity pv_kw.state_class: measurement
    entity pv_kw.unique_id: heatflex_SITE_pv_kw
    entity pv_kw.unit_of_measurement: kW
    entity pv_kw.value_template: '{{ value_json.pv_kw }}'
    entity room_c.device_class: temperature
    entity room_c.platform: sensor
    entity room_c.state_class: measurement
    entity room_c.unique_id: heatflex_SITE_room_c
    entity room_c.unit_of_measurement: °C
    entity room_c.value_template: '{{ value_json.room_c }}'
    entity space_kw.device_class: power
    entity space_kw.platform: sensor
    entity space_kw.state_class: measurement
    entity space_kw.unique_id: heatflex_SITE_space_kw
    entity space_kw.unit_of_measurement: kW
    entity space_kw.value_template: '{{ value_json.space_kw }}'
    influx control.legionella_due_hours: float
    influx estimate tags: [site]
    influx estimate.heat_bias_kw: float
    influx estimate.mass_c: float
    influx estimate.room_c: float
    influx plan.battery_kw: float
    influx plan.battery_percent: float
    influx plan.car_kw: float
    influx plan.car_percent: float
    influx plan.cylinder_c: float
    influx plan.cylinder_kw: float
    influx plan.export_price: float
    influx plan.immersion_kw: float
    influx plan.legionella: float
    influx plan.mass_c: float
    influx plan.pv_kw: float
    influx plan.room_c: float
    influx plan.room_min_c: float
    influx readings.battery_percent: float
    influx readings.car_connected: float
    influx readings.car_percent: float
    influx readings.cylinder_c: float
    influx readings.pv_kw: float
    influx readings.room_c: float
    influx setpoints.battery_kw: float
    influx setpoints.car_kw: float
    influx setpoints.space_kw: float
    metric heatflex_input_ok site,input=battery_percent: gauge
    metric heatflex_input_ok site,input=car_connected: gauge
    metric heatflex_input_ok site,input=car_percent: gauge
    metric heatflex_input_ok site,input=cylinder_c: gauge
    metric heatflex_input_ok site,input=irradiance: gauge
    metric heatflex_input_ok site,input=pv_kw: gauge
    metric heatflex_input_ok site,input=room_c: gauge
    metric heatflex_reading site,input=battery_percent: gauge
    metric heatflex_reading site,input=car_connected: gauge
    metric heatflex_reading site,input=car_percent: gauge
    metric heatflex_reading site,input=cylinder_c: gauge
    metric heatflex_reading site,input=pv_kw: gauge
    metric heatflex_reading site,input=room_c: gauge
    topic setpoint/battery: not retained
    topic setpoint/car: not retained
    topic setpoint/immersion: not retained
- cases: [home-tank]
  facts:
    topic setpoint/heating: not retained
- cases: [package]
  facts:
    topic driver/heat_pump: not retained
    topic driver/heat_pump/hand_back: not retained
