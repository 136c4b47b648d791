# A first guess at Energym's simple house: very light, with radiators and a ground-source pump.
version: 1
site: {id: radiators, timezone: UTC}
mode: active
building:
  design_load_kw: 15
  design_outdoor_c: -10
  heating_hours: "06:00-22:00"
  mass:
    emitters: radiators
    loss_w_per_k: 500
    room_kwh_per_k: 1
    mass_kwh_per_k: 5
    comfort: {min_c: 20, setback_c: 17, max_c: 23}
heat_pump: {max_heat_kw: 20, min_heat_kw: 0.5, cop_model: ground_source}
