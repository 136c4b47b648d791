# Every figure here is an example. Put in your own, and watch the plans for some days in shadow mode.
version: 1
site: {id: home, timezone: Europe/Berlin, currency: EUR}
mode: shadow  # plans and publishes, but commands nothing; `active` takes control

building: {design_load_kw: 8, design_outdoor_c: -10, heating_off_c: 18}
heat_pump:
  max_heat_kw: 8
  min_heat_kw: 2
  carnot_efficiency: 0.45
  cutoff_c: -20
  min_on_minutes: 20
  min_off_minutes: 10
boiler: null  # or {max_heat_kw: 12, efficiency: 0.92}, with tariff.gas_per_kwh
tank: {volume_l: 500, supply_c: 40, max_c: 55, loss_w_per_k: 2, ambient_c: 15}
tariff: {spot_factor: 1.19, fixed_per_kwh: 0.2}

mqtt: {host: 127.0.0.1, port: 1883}  # with a password, add `username: heatflex`
# dashboard: {host: 0.0.0.0}  # for other machines too; needs HEATFLEX_DASHBOARD_TOKEN
# influx: {url: "http://127.0.0.1:8086", org: heatflex, bucket: heatflex}
