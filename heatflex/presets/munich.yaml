# The home of You et al. 2021: an on/off ground-source pump, and one tank for heating and hot water.
# docs/hot-water.md says which values are the paper's and which are assumed.
version: 1
site: {id: munich, timezone: Europe/Berlin, currency: EUR}
mode: active
building: {design_load_kw: 6.6, design_outdoor_c: -14, heating_off_c: 16}
heat_pump:
  max_heat_kw: 8.316
  cop_model: ground_source
  ground_c: 10
  cop_follows_water: true  # the paper fixes it at direct_supply_c, and so does `heatflex study reserve`
  direct_supply_c: 60
  min_on_minutes: 60
  min_off_minutes: 60
boiler: null
tank: {volume_l: 600, supply_c: 40, max_c: 60, loss_w_per_k: 2.07, ambient_c: 15, reserve_k: 0}
hot_water: {litres_per_day: 200, hot_c: 45, cold_c: 10, reserve: quantile}
tariff: {spot_factor: 1.19, fixed_per_kwh: 0.19}
factors: {electricity_primary: 1.8, electricity_co2_kg: 0.38}
controller: {step_minutes: 15, horizon_hours: 24}
mqtt: {host: 127.0.0.1, port: 1883}
