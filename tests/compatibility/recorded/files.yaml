# What heatflex 0.1.0 offers, written by record.py. Never edit it.
- cases: [tank, no-tank, household, munich, home, tank-sg, no-tank-sg, household-sg, munich-sg, home-sg]
  facts:
    days.csv: [day, heat_demand_kwh, boiler_kwh, heat_pump_kwh, electricity_kwh, from_tank_kwh, unmet_heat_kwh, cost, data]
    offers.csv: [id, start, end, direction, power_kw, energy_kwh, cost, price, price_per_kwh, rebound_kwh, primary_energy_kwh, co2_kg, expires, event, deliverable]
    offers.json: []
    report.html: []
    summary.json: []
    table2.csv: [time, p_opt_kw, p_neg_kw, p_pos_kw, e_neg_kwh, e_pos_kwh]
- cases: [tank, no-tank, munich, tank-sg, no-tank-sg, munich-sg]
  facts:
    steps.csv: [time, outdoor_c, price, heat_demand_kw, heat_pump_kw, boiler_kw, electric_kw, gas_kw, unmet_kw, hot_water_kw, tank_loss_kw, tank_c, cost, max_electric_kw, control, data]
- cases: [home, home-sg]
  facts:
    steps.csv: [time, outdoor_c, price, heat_demand_kw, heat_pump_kw, boiler_kw, electric_kw, gas_kw, unmet_kw, hot_water_kw, tank_loss_kw, tank_c, cost, max_electric_kw, control, cylinder_kw, immersion_kw, load_kw, pv_kw, curtailed_kw, battery_kw, car_kw, import_kw, export_kw, room_c, room_min_c, cylinder_c, battery_percent, car_percent, car_connected, irradiance_w_m2, heat_cost, data]
- cases: [household, household-sg]
  facts:
    steps.csv: [time, outdoor_c, price, heat_demand_kw, heat_pump_kw, boiler_kw, electric_kw, gas_kw, unmet_kw, hot_water_kw, tank_loss_kw, tank_c, cost, max_electric_kw, control, load_kw, import_kw, export_kw, irradiance_w_m2, heat_cost, data]
