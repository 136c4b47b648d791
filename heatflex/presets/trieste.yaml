# The hybrid plant of D'Ettorre et al. 2019. docs/results.md says which values are the paper's,
# which are assumed and which are fitted.
version: 1
site: {id: trieste, timezone: Europe/Rome, currency: EUR}
mode: active
building: {design_load_kw: 6, design_outdoor_c: -1.1, heating_off_c: 20, heating_hours: "07:00-21:00"}
heat_pump:
  max_heat_kw: 4
  min_heat_kw: 0.8
  carnot_efficiency: 0.32
  degradation: 0.9
  cutoff_c: 0
  direct_supply_c: 50
  min_on_minutes: 0
  min_off_minutes: 0
boiler: {max_heat_kw: 12, efficiency: 0.96}
tank: {volume_l: 500, supply_c: 45, max_c: 65, loss_w_per_k: 1.83, ambient_c: 15}
tariff: {gas_per_kwh: 0.08, spot_factor: 3.4, fixed_per_kwh: 0}
controller: {step_minutes: 60, horizon_hours: 24, terminal_value: auto, max_reading_age_seconds: 900}
demand_response: {enabled: false, alpha: 0.5, max_hours: 2}
mqtt: {host: 127.0.0.1, port: 1883}
