# What heatflex 0.1.0 offers, written by record.py. Never edit it.
- cases: [tank, no-tank, household, munich, home, tank-sg, no-tank-sg, household-sg, munich-sg, home-sg]
  facts:
    heatflex offers: object
    heatflex offers.alternatives: boolean
    heatflex offers.currency: string
    heatflex offers.events: array
    heatflex offers.events[]: object
    heatflex offers.events[].baseline_electric_kw: array
    heatflex offers.events[].baseline_electric_kw[]: object
    heatflex offers.events[].baseline_electric_kw[].end: string
    heatflex offers.events[].baseline_electric_kw[].start: string
    heatflex offers.events[].baseline_electric_kw[].value: number
    heatflex offers.events[].co2_deviation_kg: number
    heatflex offers.events[].committed: boolean
    heatflex offers.events[].cost_deviation: number
    heatflex offers.events[].end: string
    heatflex offers.events[].energy_reduced_kwh: number
    heatflex offers.events[].honoured: boolean
    heatflex offers.events[].id: string
    heatflex offers.events[].kind: string
    heatflex offers.events[].max_electric_kw: array
    heatflex offers.events[].max_electric_kw[]: object
    heatflex offers.events[].max_electric_kw[].end: string
    heatflex offers.events[].max_electric_kw[].start: string
    heatflex offers.events[].max_electric_kw[].value: number
    heatflex offers.events[].primary_energy_deviation_kwh: number
    heatflex offers.events[].rebound_kwh: number
    heatflex offers.events[].specific_cost_per_kwh: null or number
    heatflex offers.events[].start: string
    heatflex offers.failure: 'null'
    heatflex offers.issued: string
    heatflex offers.method: string
    heatflex offers.note: string
    heatflex offers.offers: array
    heatflex offers.plan_cost: number
    heatflex offers.table2: array
    heatflex offers.table2[]: object
    heatflex offers.table2[].e_neg_kwh: number
    heatflex offers.table2[].e_pos_kwh: number
    heatflex offers.table2[].p_neg_kw: number
    heatflex offers.table2[].p_opt_kw: number
    heatflex offers.table2[].p_pos_kw: number
    heatflex offers.table2[].time: string
    heatflex plan: object
    heatflex plan.cost: number
    heatflex plan.refinement: string
    heatflex plan.shortfall_kwh: number
    heatflex plan.solve_seconds: number
    heatflex plan.steps: array
    heatflex plan.steps[]: object
    heatflex plan.steps[].boiler_kw: number
    heatflex plan.steps[].cost: number
    heatflex plan.steps[].electric_kw: number
    heatflex plan.steps[].end: string
    heatflex plan.steps[].estimated: boolean
    heatflex plan.steps[].heat_demand_kw: number
    heatflex plan.steps[].heat_pump_kw: number
    heatflex plan.steps[].outdoor_c: number
    heatflex plan.steps[].price: number
    heatflex plan.steps[].price_estimated: boolean
    heatflex plan.steps[].shortfall_kw: number
    heatflex plan.steps[].time: string
    heatflex replay: object
    heatflex replay.boiler_kwh: number
    heatflex replay.co2_kg: number
    heatflex replay.cold_minutes_per_day: number
    heatflex replay.controller: string
    heatflex replay.cost: number
    heatflex replay.currency: string
    heatflex replay.data: string
    heatflex replay.devices: object
    heatflex replay.discomfort_kelvin_hours: number
    heatflex replay.electricity_kwh: number
    heatflex replay.end: string
    heatflex replay.energy_balance_error_kwh: number
    heatflex replay.event_energy_reduced_kwh: number
    heatflex replay.events: number
    heatflex replay.fallback_steps: number
    heatflex replay.faults: object
    heatflex replay.foresight: string
    heatflex replay.gas_kwh: number
    heatflex replay.heat_demand_kwh: number
    heatflex replay.heat_pump_kwh: number
    heatflex replay.heat_pump_share: number
    heatflex replay.hot_water_kwh: number
    heatflex replay.notes: array
    heatflex replay.plans: number
    heatflex replay.plant: string
    heatflex replay.primary_energy_kwh: number
    heatflex replay.refinements_failed: number
    heatflex replay.seed: number
    heatflex replay.site: string
    heatflex replay.solve_seconds: number
    heatflex replay.start: string
    heatflex replay.starts: number
    heatflex replay.steps: number
    heatflex replay.stored_heat_change_kwh: number
    heatflex replay.synthetic: boolean
    heatflex replay.tank_loss_kwh: number
    heatflex replay.unmet_heat_kwh: number
    offers(): object
    offers().alternatives: boolean
    offers().currency: string
    offers().events: array
    offers().events[]: object
    offers().events[].baseline_electric_kw: array
    offers().events[].baseline_electric_kw[]: object
    offers().events[].baseline_electric_kw[].end: string
    offers().events[].baseline_electric_kw[].start: string
    offers().events[].baseline_electric_kw[].value: number
    offers().events[].co2_deviation_kg: number
    offers().events[].committed: boolean
    offers().events[].cost_deviation: number
    offers().events[].end: string
    offers().events[].energy_reduced_kwh: number
    offers().events[].honoured: boolean
    offers().events[].id: string
    offers().events[].kind: string
    offers().events[].max_electric_kw: array
    offers().events[].max_electric_kw[]: object
    offers().events[].max_electric_kw[].end: string
    offers().events[].max_electric_kw[].start: string
    offers().events[].max_electric_kw[].value: number
    offers().events[].primary_energy_deviation_kwh: number
    offers().events[].rebound_kwh: number
    offers().events[].specific_cost_per_kwh: null or number
    offers().events[].start: string
    offers().failure: 'null'
    offers().issued: string
    offers().note: string
    offers().offers: array
    plan(): object
    plan().cost: number
    plan().refinement: string
    plan().shortfall_kwh: number
    plan().solve_seconds: number
    plan().steps: array
    plan().steps[]: object
    plan().steps[].boiler_kw: number
    plan().steps[].cost: number
    plan().steps[].electric_kw: number
    plan().steps[].end: string
    plan().steps[].estimated: boolean
    plan().steps[].heat_demand_kw: number
    plan().steps[].heat_pump_kw: number
    plan().steps[].outdoor_c: number
    plan().steps[].price: number
    plan().steps[].price_estimated: boolean
    plan().steps[].shortfall_kw: number
    plan().steps[].time: string
    replay(): object
    replay().boiler_kwh: number
    replay().co2_kg: number
    replay().cold_minutes_per_day: number
    replay().controller: string
    replay().cost: number
    replay().currency: string
    replay().data: string
    replay().devices: object
    replay().discomfort_kelvin_hours: number
    replay().electricity_kwh: number
    replay().end: string
    replay().energy_balance_error_kwh: number
    replay().event_energy_reduced_kwh: number
    replay().events: number
    replay().fallback_steps: number
    replay().faults: object
    replay().foresight: string
    replay().gas_kwh: number
    replay().heat_demand_kwh: number
    replay().heat_pump_kwh: number
    replay().heat_pump_share: number
    replay().hot_water_kwh: number
    replay().notes: array
    replay().plans: number
    replay().plant: string
    replay().primary_energy_kwh: number
    replay().refinements_failed: number
    replay().rows: array
    replay().rows[]: object
    replay().rows[].boiler_kw: number
    replay().rows[].control: string
    replay().rows[].cost: number
    replay().rows[].electric_kw: number
    replay().rows[].gas_kw: number
    replay().rows[].heat_demand_kw: number
    replay().rows[].heat_pump_kw: number
    replay().rows[].hot_water_kw: number
    replay().rows[].max_electric_kw: 'null'
    replay().rows[].outdoor_c: number
    replay().rows[].price: number
    replay().rows[].tank_loss_kw: number
    replay().rows[].time: string
    replay().rows[].unmet_kw: number
    replay().seed: number
    replay().site: string
    replay().solve_seconds: number
    replay().start: string
    replay().starts: number
    replay().steps: number
    replay().stored_heat_change_kwh: number
    replay().synthetic: boolean
    replay().tank_loss_kwh: number
    replay().unmet_heat_kwh: number
- cases: [tank, no-tank, household, home, tank-sg, no-tank-sg, household-sg, munich-sg]
  facts:
    heatflex offers.offers[]: object
    heatflex offers.offers[].co2_kg: number
    heatflex offers.offers[].cost: number
    heatflex offers.offers[].deliverable: boolean
    heatflex offers.offers[].direction: string
    heatflex offers.offers[].end: string
    heatflex offers.offers[].energy_kwh: number
    heatflex offers.offers[].event: null or string
    heatflex offers.offers[].expires: string
    heatflex offers.offers[].id: string
    heatflex offers.offers[].power_kw: number
    heatflex offers.offers[].price: number
    heatflex offers.offers[].price_per_kwh: number
    heatflex offers.offers[].primary_energy_kwh: number
    heatflex offers.offers[].rebound_kwh: number
    heatflex offers.offers[].start: string
    offers().offers[]: object
    offers().offers[].co2_kg: number
    offers().offers[].cost: number
    offers().offers[].deliverable: boolean
    offers().offers[].direction: string
    offers().offers[].end: string
    offers().offers[].energy_kwh: number
    offers().offers[].event: null or string
    offers().offers[].expires: string
    offers().offers[].id: string
    offers().offers[].power_kw: number
    offers().offers[].price: number
    offers().offers[].price_per_kwh: number
    offers().offers[].primary_energy_kwh: number
    offers().offers[].rebound_kwh: number
    offers().offers[].start: string
- cases: [tank, no-tank, household, munich, tank-sg, no-tank-sg, household-sg, munich-sg]
  facts:
    heatflex plan.steps[].export_price: 'null'
    plan().steps[].export_price: 'null'
- cases: [tank, household, munich, tank-sg, household-sg, munich-sg]
  facts:
    heatflex plan.steps[].tank_c: number
    plan().steps[].tank_c: number
    replay().rows[].tank_c: number
- cases: [tank-sg, no-tank-sg, household-sg, munich-sg, home-sg]
  facts:
    heatflex plan.steps[].signal: string
    heatflex replay.devices.heat_pump: object
    heatflex replay.devices.heat_pump.blocks: number
    heatflex replay.devices.heat_pump.longest_block_minutes: number
    heatflex replay.devices.heat_pump.most_blocks_in_a_day: number
    heatflex replay.devices.heat_pump.most_writes_in_a_day: number
    heatflex replay.devices.heat_pump.writes: number
    plan().steps[].signal: string
    replay().devices.heat_pump: object
    replay().devices.heat_pump.blocks: number
    replay().devices.heat_pump.longest_block_minutes: number
    replay().devices.heat_pump.most_blocks_in_a_day: number
    replay().devices.heat_pump.most_writes_in_a_day: number
    replay().devices.heat_pump.writes: number
- cases: [household, home, household-sg, home-sg]
  facts:
    heatflex plan.steps[].controlled_kw: number
    heatflex plan.steps[].grid_kw: number
    heatflex plan.steps[].load_kw: number
    heatflex replay.electricity_balance_error_kwh: number
    heatflex replay.export_kwh: number
    heatflex replay.heat_cost: number
    heatflex replay.import_kwh: number
    heatflex replay.other_load_kwh: number
    plan().steps[].controlled_kw: number
    plan().steps[].grid_kw: number
    plan().steps[].load_kw: number
    replay().electricity_balance_error_kwh: number
    replay().export_kwh: number
    replay().heat_cost: number
    replay().import_kwh: number
    replay().other_load_kwh: number
    replay().rows[].export_kw: number
    replay().rows[].heat_cost: number
    replay().rows[].import_kw: number
    replay().rows[].irradiance_w_m2: number
    replay().rows[].load_kw: number
- cases: [no-tank, home, no-tank-sg, home-sg]
  facts:
    heatflex plan.steps[].tank_c: 'null'
    plan().steps[].tank_c: 'null'
    replay().rows[].tank_c: 'null'
- cases: [home, home-sg]
  facts:
    heatflex plan.steps[].battery_kw: number
    heatflex plan.steps[].battery_percent: number
    heatflex plan.steps[].car_kw: number
    heatflex plan.steps[].car_percent: number
    heatflex plan.steps[].cylinder_c: number
    heatflex plan.steps[].cylinder_kw: number
    heatflex plan.steps[].export_price: number
    heatflex plan.steps[].hot_water_kw: number
    heatflex plan.steps[].immersion_kw: number
    heatflex plan.steps[].legionella: boolean
    heatflex plan.steps[].mass_c: number
    heatflex plan.steps[].pv_kw: number
    heatflex plan.steps[].room_c: number
    heatflex plan.steps[].room_max_c: number
    heatflex plan.steps[].room_min_c: number
    heatflex replay.battery_charge_kwh: number
    heatflex replay.battery_discharge_kwh: number
    heatflex replay.car_departures: number
    heatflex replay.car_kwh: number
    heatflex replay.car_shortfall_kwh: number
    heatflex replay.curtailed_kwh: number
    heatflex replay.immersion_kwh: number
    heatflex replay.legionella_cycles: number
    heatflex replay.longest_legionella_gap_days: number
    heatflex replay.mean_comfort_room_c: number
    heatflex replay.mean_room_c: number
    heatflex replay.overheating_kelvin_hours: number
    heatflex replay.pv_kwh: number
    heatflex replay.stored_electricity_change_kwh: number
    plan().steps[].battery_kw: number
    plan().steps[].battery_percent: number
    plan().steps[].car_kw: number
    plan().steps[].car_percent: number
    plan().steps[].cylinder_c: number
    plan().steps[].cylinder_kw: number
    plan().steps[].export_price: number
    plan().steps[].hot_water_kw: number
    plan().steps[].immersion_kw: number
    plan().steps[].legionella: boolean
    plan().steps[].mass_c: number
    plan().steps[].pv_kw: number
    plan().steps[].room_c: number
    plan().steps[].room_max_c: number
    plan().steps[].room_min_c: number
    replay().battery_charge_kwh: number
    replay().battery_discharge_kwh: number
    replay().car_departures: number
    replay().car_kwh: number
    replay().car_shortfall_kwh: number
    replay().curtailed_kwh: number
    replay().immersion_kwh: number
    replay().legionella_cycles: number
    replay().longest_legionella_gap_days: number
    replay().mean_comfort_room_c: number
    replay().mean_room_c: number
    replay().overheating_kelvin_hours: number
    replay().pv_kwh: number
    replay().rows[].battery_kw: number
    replay().rows[].battery_percent: number
    replay().rows[].car_connected: number
    replay().rows[].car_kw: number
    replay().rows[].car_percent: number
    replay().rows[].curtailed_kw: number
    replay().rows[].cylinder_c: number
    replay().rows[].cylinder_kw: number
    replay().rows[].immersion_kw: number
    replay().rows[].pv_kw: number
    replay().rows[].room_c: number
    replay().rows[].room_min_c: number
    replay().stored_electricity_change_kwh: number
