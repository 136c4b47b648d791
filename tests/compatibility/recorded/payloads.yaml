# What heatflex 0.1.0 offers, written by record.py. Never edit it.
- cases: [tank, no-tank, household, munich, home, tank-sg, no-tank-sg, household-sg, munich-sg, home-sg, home-tank, package]
  facts:
    GET /api/deliveries: object
    GET /api/deliveries.deliveries: array
    GET /api/deliveries.deliveries[]: object
    GET /api/deliveries.deliveries[].baseline_kwh: number
    GET /api/deliveries.deliveries[].delivered_kwh: null or number
    GET /api/deliveries.deliveries[].direction: string
    GET /api/deliveries.deliveries[].end: string
    GET /api/deliveries.deliveries[].id: string
    GET /api/deliveries.deliveries[].kind: string
    GET /api/deliveries.deliveries[].metered: boolean
    GET /api/deliveries.deliveries[].observed_share: number
    GET /api/deliveries.deliveries[].promised_kwh: number
    GET /api/deliveries.deliveries[].start: string
    GET /api/deliveries.deliveries[].status: string
    GET /api/deliveries.deliveries[].used_kwh: number
    GET /api/offers: object
    GET /api/offers.alternatives: boolean
    GET /api/offers.currency: string
    GET /api/offers.events: array
    GET /api/offers.events[]: object
    GET /api/offers.events[].baseline_electric_kw: array
    GET /api/offers.events[].baseline_electric_kw[]: object
    GET /api/offers.events[].baseline_electric_kw[].end: string
    GET /api/offers.events[].baseline_electric_kw[].start: string
    GET /api/offers.events[].baseline_electric_kw[].value: number
    GET /api/offers.events[].co2_deviation_kg: number
    GET /api/offers.events[].committed: boolean
    GET /api/offers.events[].cost_deviation: number
    GET /api/offers.events[].end: string
    GET /api/offers.events[].energy_reduced_kwh: number
    GET /api/offers.events[].honoured: boolean
    GET /api/offers.events[].id: string
    GET /api/offers.events[].kind: string
    GET /api/offers.events[].max_electric_kw: array
    GET /api/offers.events[].max_electric_kw[]: object
    GET /api/offers.events[].max_electric_kw[].end: string
    GET /api/offers.events[].max_electric_kw[].start: string
    GET /api/offers.events[].max_electric_kw[].value: number
    GET /api/offers.events[].primary_energy_deviation_kwh: number
    GET /api/offers.events[].rebound_kwh: number
    GET /api/offers.events[].specific_cost_per_kwh: null or number
    GET /api/offers.events[].start: string
    GET /api/offers.failure: 'null'
    GET /api/offers.issued: string
    GET /api/offers.note: string
    GET /api/offers.offers: array
    GET /api/plan: object
    GET /api/plan.cost: number
    GET /api/plan.refinement: string
    GET /api/plan.shortfall_kwh: number
    GET /api/plan.solve_seconds: number
    GET /api/plan.steps: array
    GET /api/plan.steps[]: object
    GET /api/plan.steps[].boiler_kw: number
    GET /api/plan.steps[].cost: number
    GET /api/plan.steps[].electric_kw: number
    GET /api/plan.steps[].end: string
    GET /api/plan.steps[].estimated: boolean
    GET /api/plan.steps[].heat_demand_kw: number
    GET /api/plan.steps[].heat_pump_kw: number
    GET /api/plan.steps[].outdoor_c: number
    GET /api/plan.steps[].price: number
    GET /api/plan.steps[].price_estimated: boolean
    GET /api/plan.steps[].shortfall_kw: number
    GET /api/plan.steps[].time: string
    GET /api/savings: object
    GET /api/savings.days: array
    GET /api/savings.days[]: object
    GET /api/savings.days[].cost: number
    GET /api/savings.days[].hours: number
    GET /api/savings.days[].period: string
    GET /api/savings.days[].shadow_cost: number
    GET /api/savings.days[].shadow_hours: number
    GET /api/savings.estimate: boolean
    GET /api/savings.months: array
    GET /api/savings.months[]: object
    GET /api/savings.months[].cost: number
    GET /api/savings.months[].hours: number
    GET /api/savings.months[].period: string
    GET /api/savings.months[].shadow_cost: number
    GET /api/savings.months[].shadow_hours: number
    GET /api/state: object
    GET /api/state.away_until: 'null'
    GET /api/state.boiler_kw: number
    GET /api/state.boost_until: 'null'
    GET /api/state.changes: number
    GET /api/state.control: string
    GET /api/state.guard: array
    GET /api/state.health: array
    GET /api/state.health[]: object
    GET /api/state.health[].age_seconds: number
    GET /api/state.health[].detail: string
    GET /api/state.health[].label: string
    GET /api/state.health[].name: string
    GET /api/state.health[].status: string
    GET /api/state.health[].until: string
    GET /api/state.heat_pump_kw: number
    GET /api/state.level: string
    GET /api/state.max_electric_kw: 'null'
    GET /api/state.mode: string
    GET /api/state.outdoor_c: number
    GET /api/state.price: number
    GET /api/state.problems: object
    GET /api/state.pump_running: boolean
    GET /api/state.pump_starts: number
    GET /api/state.readings: object
    GET /api/state.readings.electric_kw: number
    GET /api/state.readings.heat_pump_kw: number
    GET /api/state.readings.outdoor_c: number
    GET /api/state.reason: string
    GET /api/state.shortfall_kwh: number
    GET /api/state.signals: object
    GET /api/state.speed: number
    GET /api/state.status: string
    GET /api/state.tiles: array
    GET /api/state.tiles[]: object
    GET /api/state.tiles[].label: string
    GET /api/state.tiles[].name: string
    GET /api/state.tiles[].note: string
    GET /api/state.tiles[].role: string
    GET /api/state.tiles[].unit: string
    GET /api/state.tiles[].value: number
    GET /api/state.time: string
    GET /api/state.total_cost: number
    GET /api/state.why: string
    GET /healthz: object
    GET /healthz.status: string
    POST /api/set/away: object
    POST /api/set/away.away_until: string
    POST /api/set/boost: object
    POST /api/set/boost.boost_until: string
    POST /api/set/mode: object
    POST /api/set/mode.mode: string
    an error: object
    an error.error: string
    instance: object
    instance.id: string
    instance.in_control: boolean
    instance.started: number
    offers: object
    offers.alternatives: boolean
    offers.currency: string
    offers.events: array
    offers.events[]: object
    offers.events[].baseline_electric_kw: array
    offers.events[].baseline_electric_kw[]: object
    offers.events[].baseline_electric_kw[].end: string
    offers.events[].baseline_electric_kw[].start: string
    offers.events[].baseline_electric_kw[].value: number
    offers.events[].co2_deviation_kg: number
    offers.events[].committed: boolean
    offers.events[].cost_deviation: number
    offers.events[].end: string
    offers.events[].energy_reduced_kwh: number
    offers.events[].honoured: boolean
    offers.events[].id: string
    offers.events[].kind: string
    offers.events[].max_electric_kw: array
    offers.events[].max_electric_kw[]: object
    offers.events[].max_electric_kw[].end: string
    offers.events[].max_electric_kw[].start: string
    offers.events[].max_electric_kw[].value: number
    offers.events[].primary_energy_deviation_kwh: number
    offers.events[].rebound_kwh: number
    offers.events[].specific_cost_per_kwh: null or number
    offers.events[].start: string
    offers.failure: 'null'
    offers.issued: string
    offers.note: string
    offers.offers: array
    offers.offers[]: object
    offers.offers[].co2_kg: number
    offers.offers[].cost: number
    offers.offers[].deliverable: boolean
    offers.offers[].direction: string
    offers.offers[].end: string
    offers.offers[].energy_kwh: number
    offers.offers[].event: null or string
    offers.offers[].expires: string
    offers.offers[].id: string
    offers.offers[].power_kw: number
    offers.offers[].price: number
    offers.offers[].price_per_kwh: number
    offers.offers[].primary_energy_kwh: number
    offers.offers[].rebound_kwh: number
    offers.offers[].start: string
    offers/result: object
    offers/result.baseline_kwh: number
    offers/result.delivered_kwh: null or number
    offers/result.detail: string
    offers/result.direction: string
    offers/result.end: string
    offers/result.id: string
    offers/result.kind: string
    offers/result.metered: boolean
    offers/result.observed_share: number
    offers/result.promised_kwh: number
    offers/result.reason: string
    offers/result.start: string
    offers/result.status: string
    offers/result.used_kwh: number
    plan: object
    plan.cost: number
    plan.refinement: string
    plan.shortfall_kwh: number
    plan.solve_seconds: number
    plan.steps: array
    plan.steps[]: object
    plan.steps[].boiler_kw: number
    plan.steps[].cost: number
    plan.steps[].electric_kw: number
    plan.steps[].end: string
    plan.steps[].estimated: boolean
    plan.steps[].heat_demand_kw: number
    plan.steps[].heat_pump_kw: number
    plan.steps[].outdoor_c: number
    plan.steps[].price: number
    plan.steps[].price_estimated: boolean
    plan.steps[].shortfall_kw: number
    plan.steps[].time: string
    state: object
    state.away_until: null or string
    state.boiler_kw: null or number
    state.boost_until: null or string
    state.control: string
    state.guard: array
    state.heat_pump_kw: null or number
    state.level: string
    state.max_electric_kw: null or number
    state.mode: string
    state.next_event: null or object
    state.next_event.end: string
    state.next_event.id: string
    state.next_event.kind: string
    state.next_event.start: string
    state.problems: object
    state.pump_running: boolean
    state.pump_starts: number
    state.reason: string
    state.signals: object
    state.time: string
    state.total_cost: number
    status: string
- cases: [tank, no-tank, household, munich, home, tank-sg, household-sg, munich-sg, home-sg, home-tank, package]
  facts:
    state.outdoor_c: null or number
- cases: [tank, no-tank, household, home, tank-sg, no-tank-sg, household-sg, home-sg, home-tank, package]
  facts:
    GET /api/savings.caution: 'null'
- cases: [tank, no-tank, household, home, tank-sg, no-tank-sg, munich-sg, home-sg, home-tank, package]
  facts:
    GET /api/offers.offers[]: object
    GET /api/offers.offers[].co2_kg: number
    GET /api/offers.offers[].cost: number
    GET /api/offers.offers[].deliverable: boolean
    GET /api/offers.offers[].direction: string
    GET /api/offers.offers[].end: string
    GET /api/offers.offers[].energy_kwh: number
    GET /api/offers.offers[].event: null or string
    GET /api/offers.offers[].expires: string
    GET /api/offers.offers[].id: string
    GET /api/offers.offers[].power_kw: number
    GET /api/offers.offers[].price: number
    GET /api/offers.offers[].price_per_kwh: number
    GET /api/offers.offers[].primary_energy_kwh: number
    GET /api/offers.offers[].rebound_kwh: number
    GET /api/offers.offers[].start: string
- cases: [tank, no-tank, household, home, tank-sg, no-tank-sg, munich-sg, home-tank, package]
  facts:
    GET /api/state.next_event: object
    GET /api/state.next_event.end: string
    GET /api/state.next_event.id: string
    GET /api/state.next_event.kind: string
    GET /api/state.next_event.start: string
    offers/result.energy_kwh: number
- cases: [no-tank, household, home, no-tank-sg, household-sg, home-sg, home-tank, package]
  facts:
    GET /api/savings.stored_kwh: 'null'
- cases: [tank, no-tank, household, munich, tank-sg, no-tank-sg, household-sg, munich-sg]
  facts:
    GET /api/plan.steps[].export_price: 'null'
    plan.steps[].export_price: 'null'
- cases: [tank, household, munich, tank-sg, household-sg, munich-sg, home-tank]
  facts:
    GET /api/plan.steps[].tank_c: number
    GET /api/state.readings.tank_c: number
    GET /api/state.tank_c: number
    plan.steps[].tank_c: number
    state.tank_c: null or number
- cases: [household, home, household-sg, home-sg, home-tank, package]
  facts:
    GET /api/plan.steps[].controlled_kw: number
    GET /api/plan.steps[].grid_kw: number
    GET /api/plan.steps[].load_kw: number
    GET /api/savings.days[].saving: 'null'
    GET /api/savings.days[].shadow_saving: 'null'
    GET /api/savings.months[].saving: 'null'
    GET /api/savings.months[].shadow_saving: 'null'
    GET /api/savings.unavailable: string
    GET /api/state.cylinder_kw: number
    GET /api/state.immersion_kw: number
    GET /api/state.load_kw: number
    GET /api/state.readings.load_kw: number
    GET /api/state.total_saving_estimate: 'null'
    plan.steps[].controlled_kw: number
    plan.steps[].grid_kw: number
    plan.steps[].load_kw: number
    state.cylinder_kw: null or number
    state.immersion_kw: null or number
    state.load_kw: null or number
    state.total_saving_estimate: 'null'
- cases: [tank, no-tank, household, munich, home, home-tank]
  facts:
    setpoint/heat_pump: object
    setpoint/heat_pump.heat_kw: number
    setpoint/heat_pump.max_electric_kw: number
    setpoint/heat_pump.release: boolean
    setpoint/heat_pump.room_c: number
    setpoint/heat_pump.valid_until: string
- cases: [tank, no-tank, household, tank-sg, no-tank-sg, household-sg]
  facts:
    setpoint/boiler: object
    setpoint/boiler.heat_kw: number
    setpoint/boiler.release: boolean
    setpoint/boiler.room_c: number
    setpoint/boiler.valid_until: string
- cases: [tank, no-tank, munich, tank-sg, no-tank-sg, munich-sg]
  facts:
    GET /api/savings.days[].saving: number
    GET /api/savings.days[].shadow_saving: number
    GET /api/savings.months[].saving: number
    GET /api/savings.months[].shadow_saving: number
    GET /api/savings.unavailable: 'null'
    GET /api/state.total_saving_estimate: number
    state.total_saving_estimate: number
- cases: [no-tank, home, no-tank-sg, home-sg, package]
  facts:
    GET /api/plan.steps[].tank_c: 'null'
    GET /api/state.tank_c: 'null'
    plan.steps[].tank_c: 'null'
    state.tank_c: 'null'
- cases: [tank-sg, no-tank-sg, household-sg, munich-sg, home-sg]
  facts:
    GET /api/plan.steps[].signal: string
    GET /api/state.signals.heat_pump: string
    plan.steps[].signal: string
    state.signals.heat_pump: string
- cases: [home, home-sg, home-tank, package]
  facts:
    GET /api/plan.steps[].battery_kw: number
    GET /api/plan.steps[].battery_percent: number
    GET /api/plan.steps[].car_kw: number
    GET /api/plan.steps[].car_percent: number
    GET /api/plan.steps[].cylinder_c: number
    GET /api/plan.steps[].cylinder_kw: number
    GET /api/plan.steps[].export_price: number
    GET /api/plan.steps[].hot_water_kw: number
    GET /api/plan.steps[].immersion_kw: number
    GET /api/plan.steps[].legionella: boolean
    GET /api/plan.steps[].mass_c: number
    GET /api/plan.steps[].pv_kw: number
    GET /api/plan.steps[].room_c: number
    GET /api/plan.steps[].room_max_c: number
    GET /api/plan.steps[].room_min_c: number
    GET /api/state.battery_kw: number
    GET /api/state.battery_percent: number
    GET /api/state.car_kw: number
    GET /api/state.car_percent: number
    GET /api/state.cylinder_c: number
    GET /api/state.heat_bias_kw: number
    GET /api/state.legionella_due: string
    GET /api/state.mass_c: number
    GET /api/state.pv_kw: number
    GET /api/state.readings.battery_percent: number
    GET /api/state.readings.car_connected: number
    GET /api/state.readings.car_percent: number
    GET /api/state.readings.cylinder_c: number
    GET /api/state.readings.pv_kw: number
    GET /api/state.readings.room_c: number
    GET /api/state.room_c: number
    GET /api/state.space_kw: number
    plan.steps[].battery_kw: number
    plan.steps[].battery_percent: number
    plan.steps[].car_kw: number
    plan.steps[].car_percent: number
    plan.steps[].cylinder_c: number
    plan.steps[].cylinder_kw: number
    plan.steps[].export_price: number
    plan.steps[].hot_water_kw: number
    plan.steps[].immersion_kw: number
    plan.steps[].legionella: boolean
    plan.steps[].mass_c: number
    plan.steps[].pv_kw: number
    plan.steps[].room_c: number
    plan.steps[].room_max_c: number
    plan.steps[].room_min_c: number
    setpoint/battery: object
    setpoint/battery.power_kw: number
    setpoint/battery.release: boolean
    setpoint/battery.valid_until: string
    setpoint/car: object
    setpoint/car.power_kw: number
    setpoint/car.release: boolean
    setpoint/car.valid_until: string
    setpoint/immersion: object
    setpoint/immersion.heat_kw: number
    setpoint/immersion.release: boolean
    setpoint/immersion.valid_until: string
    state.battery_kw: null or number
    state.battery_percent: null or number
    state.car_kw: null or number
    state.car_percent: null or number
    state.cylinder_c: null or number
    state.heat_bias_kw: null or number
    state.legionella_due: string
    state.mass_c: null or number
    state.pv_kw: null or number
    state.room_c: null or number
    state.space_kw: null or number
- cases: [tank, munich, tank-sg, munich-sg]
  facts:
    GET /api/savings.stored_kwh: number
- cases: [munich, household-sg, home-sg]
  facts:
    GET /api/state.next_event: 'null'
- cases: [home, home-tank]
  facts:
    setpoint/heat_pump.cylinder_kw: number
- cases: [household, household-sg]
  facts:
    GET /api/state.battery_kw: 'null'
    GET /api/state.battery_percent: 'null'
    GET /api/state.car_kw: 'null'
    GET /api/state.car_percent: 'null'
    GET /api/state.cylinder_c: 'null'
    GET /api/state.heat_bias_kw: 'null'
    GET /api/state.legionella_due: 'null'
    GET /api/state.mass_c: 'null'
    GET /api/state.pv_kw: 'null'
    GET /api/state.room_c: 'null'
    GET /api/state.space_kw: 'null'
    state.battery_kw: 'null'
    state.battery_percent: 'null'
    state.car_kw: 'null'
    state.car_percent: 'null'
    state.cylinder_c: 'null'
    state.heat_bias_kw: 'null'
    state.legionella_due: 'null'
    state.mass_c: 'null'
    state.pv_kw: 'null'
    state.room_c: 'null'
    state.space_kw: 'null'
- cases: [munich, munich-sg]
  facts:
    GET /api/savings.caution: string
- cases: [home]
  facts:
    setpoint/heat_pump.flow_c: number
- cases: [home-tank]
  facts:
    setpoint/heating: object
    setpoint/heating.flow_c: number
    setpoint/heating.heat_kw: number
    setpoint/heating.release: boolean
    setpoint/heating.room_c: number
    setpoint/heating.valid_until: string
- cases: [no-tank-sg]
  facts:
    state.outdoor_c: number
- cases: [package]
  facts:
    driver/heat_pump: object
    driver/heat_pump.cylinder_kw: number
    driver/heat_pump.flow_c: null or number
    driver/heat_pump.heat_kw: number
    driver/heat_pump.max_electric_kw: null or number
    driver/heat_pump.must_end: 'null'
    driver/heat_pump.now: string
    driver/heat_pump.room_c: null or number
    driver/heat_pump.signal: 'null'
    driver/heat_pump.valid_until: string
    driver/heat_pump/hand_back: string
