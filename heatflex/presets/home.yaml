# An assumed family house with every part and no buffer tank. docs/home.md explains its values.
version: 1
site: {id: home, timezone: Europe/Rome, currency: EUR}
mode: active
building:
  design_load_kw: 6.5
  design_outdoor_c: -10
  heating_hours: "06:30-22:30"
  mass:
    emitters: radiators
    design_flow_c: 50
    solar_m2: 5
    internal_gain_kw: 0.4
    comfort: {min_c: 20, setback_c: 18, max_c: 23}
heat_pump:
  max_heat_kw: 8
  min_heat_kw: 2
  carnot_efficiency: 0.42
  cutoff_c: -22
  min_on_minutes: 30
  min_off_minutes: 15
  start_cost: 0.01
cylinder: {volume_l: 300, min_c: 42, max_c: 55, immersion_kw: 2}
household: {load_kw: 0.35, import_limit_kw: 14, export_limit_kw: 6}
pv: {peak_kw: 6, latitude: 45.65, longitude: 13.78, tilt_degrees: 30, azimuth_degrees: 180}
battery: {capacity_kwh: 8, max_charge_kw: 4, max_discharge_kw: 4, wear_per_kwh: 0.02}
car: {capacity_kwh: 55, max_charge_kw: 7.4, arrival: "18:00", departure: "07:30", trip_kwh: 8}
tariff: {spot_factor: 3.4, export_spot_factor: 1}
controller: {step_minutes: 15, horizon_hours: 24}
mqtt: {host: 127.0.0.1, port: 1883}
