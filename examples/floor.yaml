# A first guess at Energym's Swiss house: heavy, with a heated floor and an air-source pump.
version: 1
site: {id: floor, timezone: UTC}
mode: active
building:
  design_load_kw: 3
  design_outdoor_c: -10
  heating_hours: "06:00-22:00"
  mass:
    emitters: floor
    loss_w_per_k: 100
    mass_kwh_per_k: 11
    comfort: {min_c: 20, setback_c: 17, max_c: 23}
heat_pump: {max_heat_kw: 3, min_heat_kw: 0.1}
controller: {step_minutes: 60}
