# A site file of format 1. It stands for what users have written: never edit it.
version: 1
site: {id: cottage, timezone: Europe/Vienna, currency: EUR}
mode: active
state_dir: state
building: {design_load_kw: 7.5, design_outdoor_c: -12, heating_off_c: 16, heating_hours: "06:00-22:00", away_c: 10}
heat_pump:
  max_heat_kw: 6
  min_heat_kw: 2
  carnot_efficiency: 0.43
  min_on_minutes: 20
  device: {profile: sg-ready-shelly, parameters: {topic: pump}, switch_on_c: 44, switch_off_c: 49}
boiler: {max_heat_kw: 15, efficiency: 0.9, device: ems-esp}
tank: {volume_l: 800, supply_c: 42, max_c: 58}
hot_water: {litres_per_day: 150, reserve: constant}
tariff:
  fixed_per_kwh: 0.1
  vat_percent: 20
  billing: hourly
  gas_per_m3: 1.05
  periods: [{per_kwh: 0.14, hours: "07:00-20:00", days: mon-fri, season: 10-01 to 03-31}]
controller: {step_minutes: 15, horizon_hours: 36, terminal_value: 0}
demand_response: {enabled: true, alpha: 0.3}
offers: {margin: 0.2, durations_minutes: [60]}
safety: {frost_c: 8}
mqtt: {host: 127.0.0.1, port: 8883, username: heatflex, password_file: secret, tls: {ca_file: ca.pem}}
inputs:
  tank_c: {topic: tele/cellar/SENSOR, field: DS18B20.Temperature, unit: F}
feeds:
  prices: {provider: awattar, country: at}
  weather: {provider: open_meteo, latitude: 48.2, longitude: 16.4}
openadr: {url: "http://127.0.0.1:8080", simple_caps_kw: {level_1: 1}}
influx: {url: "http://127.0.0.1:8086", bucket: home}
home_assistant: {discovery: false}
dashboard: {port: 8123}
