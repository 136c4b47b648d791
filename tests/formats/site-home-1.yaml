# A whole home's site file of format 1. It stands for what users have written: never edit it.
version: 1
site: {id: home, timezone: Europe/Rome, currency: EUR}
building:
  design_load_kw: 6.5
  design_outdoor_c: -10.0
  heating_off_c: 20.0
  heating_hours: 06:30-22:30
  away_c: 12.0
  preheat_hours: 4.0
  mass:
    emitters: floor
    design_flow_c: 35.0
    max_flow_c: 42.0
    loss_w_per_k: 210.0
    mass_kwh_per_k: 18.0
    room_kwh_per_k: 2.0
    coupling_w_per_k: 1500.0
    solar_m2: 0.0
    internal_gain_kw: 0.3
    comfort: {min_c: 20.0, setback_c: 17.0, max_c: 23.0, weekend_hours: '08:00-23:00', margin_k: 0.2}
    thermostat: {offset_k: 0.4, lead_hours: 3.0}
cylinder:
  volume_l: 300.0
  min_c: 42.0
  max_c: 55.0
  loss_w_per_k: 1.4
  ambient_c: 18.0
  coil_k: 4.0
  immersion_kw: 2.0
  legionella: {temperature_c: 60.0, hold_minutes: 30.0, interval_days: 7.0}
household: {load_kw: 0.35, import_limit_kw: 14.0, export_limit_kw: 6.0}
pv: {peak_kw: 6.0, performance_ratio: 0.85, latitude: 45.65, longitude: 13.78, tilt_degrees: 30.0, azimuth_degrees: 180.0}
battery: {capacity_kwh: 8.0, max_charge_kw: 4.0, max_discharge_kw: 4.0, efficiency: 0.95, min_percent: 10.0, max_percent: 100.0,
  wear_per_kwh: 0.02, exports: true}
car: {capacity_kwh: 55.0, max_charge_kw: 7.4, min_charge_kw: 1.4, efficiency: 0.9, arrival: '18:00', departure: '07:30',
  target_percent: 80.0, trip_kwh: 8.0}
learning: {nightly: true, hour: 3, window_days: 28, max_factor: 2.0}
dashboard:
  enabled: true
  host: 127.0.0.1
  port: 8470
  title: Our house
  controls: true
  token_env: HEATFLEX_DASHBOARD_TOKEN
  allowed_hosts: []
offers:
  durations_minutes: [15, 30, 60, 120]
  depths: [0.5, 1.0]
  margin: 0.1
  margin_per_kwh: 0.0
  home_starts: 4
  home_seconds: 2.0
controller: {step_minutes: 15, horizon_hours: 24.0, terminal_value: auto, co2_cost_per_kg: 0.0, max_reading_age_seconds: 900.0,
  solve_deadline_seconds: 5.0}
heat_pump: {max_heat_kw: 8}
