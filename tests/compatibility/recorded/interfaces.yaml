# What heatflex 0.1.0 offers, written by record.py. Never edit it.
- cases: [python, driver]
  facts:
    Site: exists
- cases: [commands]
  facts:
    heatflex: {needs: []}
    heatflex --version: {takes: nothing, default: false}
    heatflex check: {needs: [argument 1]}
    heatflex check --json: {takes: nothing, default: false}
    heatflex check --set: {takes: several, default: null}
    heatflex check --wait: {takes: one, default: 15.0}
    heatflex check argument 1: {takes: one, default: null}
    heatflex demo: {needs: []}
    heatflex demo --browser: {takes: nothing, default: true}
    heatflex demo --hours: {takes: one, default: null}
    heatflex demo --json: {takes: nothing, default: false}
    heatflex demo --no-browser: {takes: nothing, default: true}
    heatflex demo --port: {takes: one, default: null}
    heatflex demo --seed: {takes: one, default: 0}
    heatflex demo --set: {takes: several, default: null}
    heatflex demo --speed: {takes: one, default: 1200.0}
    heatflex demo argument 1: {takes: one, default: trieste}
    heatflex fit: {needs: [argument 1]}
    heatflex fit --back: {takes: nothing, default: false}
    heatflex fit --clock: {takes: one, default: system}
    heatflex fit --clock=plant: allowed
    heatflex fit --clock=system: allowed
    heatflex fit --data: {takes: one, default: null}
    heatflex fit --date-order: {takes: one, default: null}
    heatflex fit --decimal: {takes: one, default: null}
    heatflex fit --encoding: {takes: one, default: null}
    heatflex fit --from: {takes: one, default: null}
    heatflex fit --json: {takes: nothing, default: false}
    heatflex fit --list: {takes: nothing, default: false}
    heatflex fit --readings-at: {takes: one, default: null}
    heatflex fit --readings-at=end: allowed
    heatflex fit --readings-at=mean: allowed
    heatflex fit --readings-at=start: allowed
    heatflex fit --set: {takes: several, default: null}
    heatflex fit --timezone: {takes: one, default: null}
    heatflex fit --to: {takes: one, default: null}
    heatflex fit argument 1: {takes: one, default: null}
    heatflex init: {needs: []}
    heatflex init --battery-kw: {takes: one, default: null}
    heatflex init --battery-kwh: {takes: one, default: null}
    heatflex init --bidding-zone: {takes: one, default: null}
    heatflex init --boiler-device: {takes: one, default: null}
    heatflex init --boiler-device-parameter: {takes: several, default: null}
    heatflex init --boiler-kw: {takes: one, default: null}
    heatflex init --broker: {takes: one, default: null}
    heatflex init --car-hours: {takes: one, default: null}
    heatflex init --car-kw: {takes: one, default: null}
    heatflex init --car-kwh: {takes: one, default: null}
    heatflex init --comfort-c: {takes: one, default: null}
    heatflex init --coordinates: {takes: one, default: null}
    heatflex init --cop: {takes: one, default: null}
    heatflex init --cop-at: {takes: one, default: null}
    heatflex init --currency: {takes: one, default: null}
    heatflex init --cylinder-litres: {takes: one, default: null}
    heatflex init --design-load-kw: {takes: one, default: null}
    heatflex init --design-outdoor-c: {takes: one, default: null}
    heatflex init --device: {takes: one, default: null}
    heatflex init --device-parameter: {takes: several, default: null}
    heatflex init --emitters: {takes: one, default: null}
    heatflex init --export-price: {takes: one, default: null}
    heatflex init --force: {takes: nothing, default: false}
    heatflex init --gas-kwh: {takes: one, default: null}
    heatflex init --gas-price: {takes: one, default: null}
    heatflex init --immersion-kw: {takes: one, default: null}
    heatflex init --mean-outdoor-c: {takes: one, default: null}
    heatflex init --name: {takes: one, default: null}
    heatflex init --night-hours: {takes: one, default: null}
    heatflex init --night-price: {takes: one, default: null}
    heatflex init --place: {takes: one, default: null}
    heatflex init --price: {takes: one, default: null}
    heatflex init --pump-kw: {takes: one, default: null}
    heatflex init --pump-min-kw: {takes: one, default: null}
    heatflex init --pv-azimuth: {takes: one, default: null}
    heatflex init --pv-kw: {takes: one, default: null}
    heatflex init --pv-tilt: {takes: one, default: null}
    heatflex init --room-sensor: {takes: one, default: null}
    heatflex init --supply-c: {takes: one, default: null}
    heatflex init --tank-litres: {takes: one, default: null}
    heatflex init --tank-max-c: {takes: one, default: null}
    heatflex init --tariff: {takes: one, default: null}
    heatflex init --vat-percent: {takes: one, default: null}
    heatflex init --yes: {takes: nothing, default: false}
    heatflex init argument 1: {takes: one, default: site.yaml}
    heatflex offers: {needs: [--forecast, argument 1]}
    heatflex offers --battery-percent: {takes: one, default: null}
    heatflex offers --car-percent: {takes: one, default: null}
    heatflex offers --cylinder-c: {takes: one, default: null}
    heatflex offers --date-order: {takes: one, default: null}
    heatflex offers --decimal: {takes: one, default: null}
    heatflex offers --encoding: {takes: one, default: null}
    heatflex offers --forecast: {takes: one, default: null}
    heatflex offers --json: {takes: nothing, default: false}
    heatflex offers --layout: {takes: one, default: list}
    heatflex offers --layout=list: allowed
    heatflex offers --layout=table2: allowed
    heatflex offers --method: {takes: one, default: heatflex}
    heatflex offers --method=heatflex: allowed
    heatflex offers --method=you2021: allowed
    heatflex offers --out: {takes: one, default: null}
    heatflex offers --room-c: {takes: one, default: null}
    heatflex offers --set: {takes: several, default: null}
    heatflex offers --tank-c: {takes: one, default: null}
    heatflex offers --timezone: {takes: one, default: null}
    heatflex offers argument 1: {takes: one, default: null}
    heatflex plan: {needs: [--forecast, argument 1]}
    heatflex plan --battery-percent: {takes: one, default: null}
    heatflex plan --car-percent: {takes: one, default: null}
    heatflex plan --cylinder-c: {takes: one, default: null}
    heatflex plan --date-order: {takes: one, default: null}
    heatflex plan --decimal: {takes: one, default: null}
    heatflex plan --encoding: {takes: one, default: null}
    heatflex plan --forecast: {takes: one, default: null}
    heatflex plan --json: {takes: nothing, default: false}
    heatflex plan --room-c: {takes: one, default: null}
    heatflex plan --set: {takes: several, default: null}
    heatflex plan --tank-c: {takes: one, default: null}
    heatflex plan --timezone: {takes: one, default: null}
    heatflex plan argument 1: {takes: one, default: null}
    heatflex plant: {needs: [argument 1]}
    heatflex plant --foresight: {takes: one, default: realistic}
    heatflex plant --foresight=perfect: allowed
    heatflex plant --foresight=realistic: allowed
    heatflex plant --hours: {takes: one, default: null}
    heatflex plant --irradiance: {takes: one, default: null}
    heatflex plant --json: {takes: nothing, default: false}
    heatflex plant --plant: {takes: one, default: realistic}
    heatflex plant --plant=ideal: allowed
    heatflex plant --plant=realistic: allowed
    heatflex plant --prices: {takes: one, default: null}
    heatflex plant --seed: {takes: one, default: 0}
    heatflex plant --set: {takes: several, default: null}
    heatflex plant --speed: {takes: one, default: 1.0}
    heatflex plant --start: {takes: one, default: null}
    heatflex plant --tank-c: {takes: one, default: null}
    heatflex plant --weather: {takes: one, default: null}
    heatflex plant argument 1: {takes: one, default: null}
    heatflex pool: {needs: []}
    heatflex pool --clock-of: {takes: one, default: null}
    heatflex pool --file: {takes: one, default: null}
    heatflex pool --set: {takes: several, default: null}
    heatflex pool cancel: {needs: [argument 1]}
    heatflex pool cancel --file: {takes: one, default: null}
    heatflex pool cancel --json: {takes: nothing, default: false}
    heatflex pool cancel --set: {takes: several, default: null}
    heatflex pool cancel argument 1: {takes: one, default: null}
    heatflex pool curve: {needs: []}
    heatflex pool curve --direction: {takes: one, default: reduce}
    heatflex pool curve --direction=increase: allowed
    heatflex pool curve --direction=reduce: allowed
    heatflex pool curve --file: {takes: one, default: null}
    heatflex pool curve --json: {takes: nothing, default: false}
    heatflex pool curve --set: {takes: several, default: null}
    heatflex pool request: {needs: [--start, argument 1]}
    heatflex pool request --direction: {takes: one, default: reduce}
    heatflex pool request --direction=increase: allowed
    heatflex pool request --direction=reduce: allowed
    heatflex pool request --file: {takes: one, default: null}
    heatflex pool request --id: {takes: one, default: null}
    heatflex pool request --json: {takes: nothing, default: false}
    heatflex pool request --max-price: {takes: one, default: null}
    heatflex pool request --minutes: {takes: one, default: 60}
    heatflex pool request --set: {takes: several, default: null}
    heatflex pool request --start: {takes: one, default: null}
    heatflex pool request --wait: {takes: nothing, default: false}
    heatflex pool request argument 1: {takes: one, default: null}
    heatflex pool show: {needs: [argument 1]}
    heatflex pool show --file: {takes: one, default: null}
    heatflex pool show --json: {takes: nothing, default: false}
    heatflex pool show --set: {takes: several, default: null}
    heatflex pool show --wait: {takes: nothing, default: false}
    heatflex pool show argument 1: {takes: one, default: null}
    heatflex read: {needs: [argument 1, argument 2]}
    heatflex read --column: {takes: one, default: null}
    heatflex read --date-order: {takes: one, default: null}
    heatflex read --decimal: {takes: one, default: null}
    heatflex read --encoding: {takes: one, default: null}
    heatflex read --json: {takes: nothing, default: false}
    heatflex read --timezone: {takes: one, default: null}
    heatflex read --unit: {takes: one, default: null}
    heatflex read argument 1: {takes: one, default: null}
    heatflex read argument 2: {takes: one, default: null}
    heatflex replay: {needs: []}
    heatflex replay --controller: {takes: one, default: mpc}
    heatflex replay --controller=mpc: allowed
    heatflex replay --controller=thermostat: allowed
    heatflex replay --draws: {takes: one, default: null}
    heatflex replay --draws-minutes: {takes: one, default: null}
    heatflex replay --faults: {takes: one, default: 0.0}
    heatflex replay --foresight: {takes: one, default: perfect}
    heatflex replay --foresight=perfect: allowed
    heatflex replay --foresight=realistic: allowed
    heatflex replay --from: {takes: one, default: null}
    heatflex replay --irradiance: {takes: one, default: null}
    heatflex replay --irradiance-column: {takes: one, default: null}
    heatflex replay --irradiance-date-order: {takes: one, default: null}
    heatflex replay --irradiance-decimal: {takes: one, default: null}
    heatflex replay --irradiance-encoding: {takes: one, default: null}
    heatflex replay --irradiance-timezone: {takes: one, default: null}
    heatflex replay --irradiance-unit: {takes: one, default: null}
    heatflex replay --jobs: {takes: one, default: null}
    heatflex replay --json: {takes: nothing, default: false}
    heatflex replay --out: {takes: one, default: null}
    heatflex replay --plant: {takes: one, default: ideal}
    heatflex replay --plant=ideal: allowed
    heatflex replay --plant=realistic: allowed
    heatflex replay --prices: {takes: one, default: null}
    heatflex replay --prices-column: {takes: one, default: null}
    heatflex replay --prices-date-order: {takes: one, default: null}
    heatflex replay --prices-decimal: {takes: one, default: null}
    heatflex replay --prices-encoding: {takes: one, default: null}
    heatflex replay --prices-timezone: {takes: one, default: null}
    heatflex replay --prices-unit: {takes: one, default: null}
    heatflex replay --scheduler: {takes: one, default: null}
    heatflex replay --seed: {takes: one, default: 0}
    heatflex replay --set: {takes: several, default: null}
    heatflex replay --to: {takes: one, default: null}
    heatflex replay --weather: {takes: one, default: null}
    heatflex replay --weather-column: {takes: one, default: null}
    heatflex replay --weather-date-order: {takes: one, default: null}
    heatflex replay --weather-decimal: {takes: one, default: null}
    heatflex replay --weather-encoding: {takes: one, default: null}
    heatflex replay --weather-timezone: {takes: one, default: null}
    heatflex replay --weather-unit: {takes: one, default: null}
    heatflex replay argument 1: {takes: several, default: null}
    heatflex run: {needs: [argument 1]}
    heatflex run --clock: {takes: one, default: system}
    heatflex run --clock=plant: allowed
    heatflex run --clock=system: allowed
    heatflex run --set: {takes: several, default: null}
    heatflex run argument 1: {takes: one, default: null}
    heatflex schema: {needs: []}
    heatflex study: {needs: []}
    heatflex study flexibility: {needs: []}
    heatflex study flexibility --day: {takes: one, default: null}
    heatflex study flexibility --draws: {takes: one, default: null}
    heatflex study flexibility --draws-minutes: {takes: one, default: null}
    heatflex study flexibility --from: {takes: one, default: null}
    heatflex study flexibility --irradiance: {takes: one, default: null}
    heatflex study flexibility --irradiance-column: {takes: one, default: null}
    heatflex study flexibility --irradiance-date-order: {takes: one, default: null}
    heatflex study flexibility --irradiance-decimal: {takes: one, default: null}
    heatflex study flexibility --irradiance-encoding: {takes: one, default: null}
    heatflex study flexibility --irradiance-timezone: {takes: one, default: null}
    heatflex study flexibility --irradiance-unit: {takes: one, default: null}
    heatflex study flexibility --jobs: {takes: one, default: null}
    heatflex study flexibility --json: {takes: nothing, default: false}
    heatflex study flexibility --least-kwh: {takes: one, default: null}
    heatflex study flexibility --out: {takes: one, default: null}
    heatflex study flexibility --prices: {takes: one, default: null}
    heatflex study flexibility --prices-column: {takes: one, default: null}
    heatflex study flexibility --prices-date-order: {takes: one, default: null}
    heatflex study flexibility --prices-decimal: {takes: one, default: null}
    heatflex study flexibility --prices-encoding: {takes: one, default: null}
    heatflex study flexibility --prices-timezone: {takes: one, default: null}
    heatflex study flexibility --prices-unit: {takes: one, default: null}
    heatflex study flexibility --scheduler: {takes: one, default: null}
    heatflex study flexibility --seed: {takes: one, default: 0}
    heatflex study flexibility --set: {takes: several, default: null}
    heatflex study flexibility --to: {takes: one, default: null}
    heatflex study flexibility --weather: {takes: one, default: null}
    heatflex study flexibility --weather-column: {takes: one, default: null}
    heatflex study flexibility --weather-date-order: {takes: one, default: null}
    heatflex study flexibility --weather-decimal: {takes: one, default: null}
    heatflex study flexibility --weather-encoding: {takes: one, default: null}
    heatflex study flexibility --weather-timezone: {takes: one, default: null}
    heatflex study flexibility --weather-unit: {takes: one, default: null}
    heatflex study flexibility argument 1: {takes: one, default: trieste}
    heatflex study reserve: {needs: []}
    heatflex study reserve --draws: {takes: one, default: null}
    heatflex study reserve --draws-minutes: {takes: one, default: null}
    heatflex study reserve --flex: {takes: nothing, default: true}
    heatflex study reserve --from: {takes: one, default: null}
    heatflex study reserve --irradiance: {takes: one, default: null}
    heatflex study reserve --irradiance-column: {takes: one, default: null}
    heatflex study reserve --irradiance-date-order: {takes: one, default: null}
    heatflex study reserve --irradiance-decimal: {takes: one, default: null}
    heatflex study reserve --irradiance-encoding: {takes: one, default: null}
    heatflex study reserve --irradiance-timezone: {takes: one, default: null}
    heatflex study reserve --irradiance-unit: {takes: one, default: null}
    heatflex study reserve --jobs: {takes: one, default: null}
    heatflex study reserve --json: {takes: nothing, default: false}
    heatflex study reserve --no-flex: {takes: nothing, default: true}
    heatflex study reserve --out: {takes: one, default: null}
    heatflex study reserve --planning: {takes: several, default: null}
    heatflex study reserve --prices: {takes: one, default: null}
    heatflex study reserve --prices-column: {takes: one, default: null}
    heatflex study reserve --prices-date-order: {takes: one, default: null}
    heatflex study reserve --prices-decimal: {takes: one, default: null}
    heatflex study reserve --prices-encoding: {takes: one, default: null}
    heatflex study reserve --prices-timezone: {takes: one, default: null}
    heatflex study reserve --prices-unit: {takes: one, default: null}
    heatflex study reserve --reserve: {takes: several, default: null}
    heatflex study reserve --scheduler: {takes: one, default: null}
    heatflex study reserve --seed: {takes: one, default: 0}
    heatflex study reserve --set: {takes: several, default: null}
    heatflex study reserve --to: {takes: one, default: null}
    heatflex study reserve --weather: {takes: one, default: null}
    heatflex study reserve --weather-column: {takes: one, default: null}
    heatflex study reserve --weather-date-order: {takes: one, default: null}
    heatflex study reserve --weather-decimal: {takes: one, default: null}
    heatflex study reserve --weather-encoding: {takes: one, default: null}
    heatflex study reserve --weather-timezone: {takes: one, default: null}
    heatflex study reserve --weather-unit: {takes: one, default: null}
    heatflex study reserve argument 1: {takes: one, default: munich}
    heatflex study sizing: {needs: []}
    heatflex study sizing --below: {takes: one, default: null}
    heatflex study sizing --case: {takes: several, default: null}
    heatflex study sizing --date-order: {takes: one, default: null}
    heatflex study sizing --decimal: {takes: one, default: null}
    heatflex study sizing --dwellings: {takes: one, default: null}
    heatflex study sizing --encoding: {takes: one, default: null}
    heatflex study sizing --from: {takes: one, default: null}
    heatflex study sizing --house: {takes: several, default: null}
    heatflex study sizing --jobs: {takes: one, default: null}
    heatflex study sizing --json: {takes: nothing, default: false}
    heatflex study sizing --occupancy: {takes: several, default: null}
    heatflex study sizing --out: {takes: one, default: null}
    heatflex study sizing --prices: {takes: one, default: null}
    heatflex study sizing --prices-column: {takes: one, default: null}
    heatflex study sizing --prices-date-order: {takes: one, default: null}
    heatflex study sizing --prices-decimal: {takes: one, default: null}
    heatflex study sizing --prices-encoding: {takes: one, default: null}
    heatflex study sizing --prices-timezone: {takes: one, default: null}
    heatflex study sizing --prices-unit: {takes: one, default: null}
    heatflex study sizing --requests: {takes: one, default: null}
    heatflex study sizing --scheduler: {takes: one, default: null}
    heatflex study sizing --seed: {takes: one, default: 0}
    heatflex study sizing --set: {takes: several, default: null}
    heatflex study sizing --settings: {takes: one, default: null}
    heatflex study sizing --timezone: {takes: one, default: null}
    heatflex study sizing --to: {takes: one, default: null}
    heatflex study sizing --unit: {takes: one, default: null}
    heatflex study sizing argument 1: {takes: several, default: null}
    heatflex study tank: {needs: []}
    heatflex study tank --day: {takes: one, default: null}
    heatflex study tank --draws: {takes: one, default: null}
    heatflex study tank --draws-minutes: {takes: one, default: null}
    heatflex study tank --from: {takes: one, default: null}
    heatflex study tank --irradiance: {takes: one, default: null}
    heatflex study tank --irradiance-column: {takes: one, default: null}
    heatflex study tank --irradiance-date-order: {takes: one, default: null}
    heatflex study tank --irradiance-decimal: {takes: one, default: null}
    heatflex study tank --irradiance-encoding: {takes: one, default: null}
    heatflex study tank --irradiance-timezone: {takes: one, default: null}
    heatflex study tank --irradiance-unit: {takes: one, default: null}
    heatflex study tank --jobs: {takes: one, default: null}
    heatflex study tank --json: {takes: nothing, default: false}
    heatflex study tank --out: {takes: one, default: null}
    heatflex study tank --prices: {takes: one, default: null}
    heatflex study tank --prices-column: {takes: one, default: null}
    heatflex study tank --prices-date-order: {takes: one, default: null}
    heatflex study tank --prices-decimal: {takes: one, default: null}
    heatflex study tank --prices-encoding: {takes: one, default: null}
    heatflex study tank --prices-timezone: {takes: one, default: null}
    heatflex study tank --prices-unit: {takes: one, default: null}
    heatflex study tank --scheduler: {takes: one, default: null}
    heatflex study tank --seed: {takes: one, default: 0}
    heatflex study tank --set: {takes: several, default: null}
    heatflex study tank --to: {takes: one, default: null}
    heatflex study tank --volume: {takes: several, default: null}
    heatflex study tank --weather: {takes: one, default: null}
    heatflex study tank --weather-column: {takes: one, default: null}
    heatflex study tank --weather-date-order: {takes: one, default: null}
    heatflex study tank --weather-decimal: {takes: one, default: null}
    heatflex study tank --weather-encoding: {takes: one, default: null}
    heatflex study tank --weather-timezone: {takes: one, default: null}
    heatflex study tank --weather-unit: {takes: one, default: null}
    heatflex study tank --week: {takes: one, default: null}
    heatflex study tank argument 1: {takes: one, default: trieste}
- cases: [driver]
  facts:
    Arguments: exists
    Capabilities: exists
    Capabilities(*): {needs: []}
    Capabilities(block_k): null
    Capabilities(block_latches): false
    Capabilities(boost_k): null
    Capabilities(firm_boost): false
    Capabilities(max_writes_per_day): 48
    Capabilities(signals): []
    Connection: exists
    Connection.*: {needs: [command, hand_back]}
    Connection.close: exists
    Connection.close(*): {needs: [self]}
    Connection.close(self): required
    Connection.close(self) position: 0
    Connection.command: exists
    Connection.command(*): {needs: [now, self, setpoint]}
    Connection.command(now): required
    Connection.command(now) position: 1
    Connection.command(self): required
    Connection.command(self) position: 0
    Connection.command(setpoint): required
    Connection.command(setpoint) position: 2
    Connection.hand_back: exists
    Connection.hand_back(*): {needs: [now, self]}
    Connection.hand_back(now): required
    Connection.hand_back(now) position: 1
    Connection.hand_back(self): required
    Connection.hand_back(self) position: 0
    Connection.inputs: exists
    Connection.open: exists
    Connection.open(*): {needs: [self]}
    Connection.open(self): required
    Connection.open(self) position: 0
    Connection.problem: exists
    Connection.reachable: exists
    Connection.readings: exists
    Connection.readings(*): {needs: [self]}
    Connection.readings(self): required
    Connection.readings(self) position: 0
    Context: exists
    Context.arguments: exists
    Context.key: exists
    Context.link: exists
    Context.role: exists
    Context.site: exists
    Driver: exists
    Driver(*): {needs: [connect, if_daemon_dies, role, title]}
    Driver(capabilities): optional
    Driver(capabilities) position: 5
    Driver(connect): required
    Driver(connect) position: 3
    Driver(if_daemon_dies): required
    Driver(if_daemon_dies) position: 2
    Driver(parameters): optional
    Driver(parameters) position: 4
    Driver(probe): null
    Driver(probe) position: 6
    Driver(role): required
    Driver(role) position: 1
    Driver(title): required
    Driver(title) position: 0
    Driver.capabilities: exists
    Driver.probe: exists
    Driver.to_json: exists
    Driver.to_json(*): {needs: [self]}
    Driver.to_json(self): required
    Driver.to_json(self) position: 0
    Finding: exists
    Finding(*): {needs: [key, level, text]}
    Finding(key): required
    Finding(key) position: 0
    Finding(level): required
    Finding(level) position: 1
    Finding(mend): null
    Finding(mend) position: 3
    Finding(text): required
    Finding(text) position: 2
    Heard: exists
    Heard(*): {needs: [at_s, value]}
    Heard(at_s): required
    Heard(at_s) position: 1
    Heard(refusal): null
    Heard(refusal) position: 2
    Heard(retained): false
    Heard(retained) position: 3
    Heard(value): required
    Heard(value) position: 0
    Journal: exists
    Link: exists
    Link.listen(*): {needs: [listener, self, topic]}
    Link.listen(listener): required
    Link.listen(listener) position: 2
    Link.listen(self): required
    Link.listen(self) position: 0
    Link.listen(topic): required
    Link.listen(topic) position: 1
    Link.send(*): {needs: [payload, self, topic]}
    Link.send(payload): required
    Link.send(payload) position: 2
    Link.send(self): required
    Link.send(self) position: 0
    Link.send(topic): required
    Link.send(topic) position: 1
    Parameter: exists
    Parameter(*): {needs: [description]}
    Parameter(choices): []
    Parameter(default): null
    Parameter(description): required
    Parameter(example): null
    Parameter(max): null
    Parameter(min): null
    Parameter(type): text
    Probe: exists
    Role: exists
    Setpoint: exists
    Setpoint.cylinder_kw: exists
    Setpoint.flow_c: exists
    Setpoint.heat_kw: exists
    Setpoint.max_electric_kw: exists
    Setpoint.must_end: exists
    Setpoint.room_c: exists
    Setpoint.signal: exists
    Setpoint.valid_until: exists
- cases: [python]
  facts:
    InputError: exists
    InputError is BaseException: true
    InputError is Exception: true
    InputError is ValueError: true
    ReadOptions: exists
    ReadOptions(*): {needs: []}
    ReadOptions(column): null
    ReadOptions(column) position: 0
    ReadOptions(currency): null
    ReadOptions(currency) position: 7
    ReadOptions(date_order): null
    ReadOptions(date_order) position: 3
    ReadOptions(decimal): null
    ReadOptions(decimal) position: 4
    ReadOptions(default_timezone): null
    ReadOptions(default_timezone) position: 6
    ReadOptions(encoding): null
    ReadOptions(encoding) position: 5
    ReadOptions(prefix): --
    ReadOptions(prefix) position: 9
    ReadOptions(pv_peak_kw): null
    ReadOptions(pv_peak_kw) position: 10
    ReadOptions(timezone): null
    ReadOptions(timezone) position: 1
    ReadOptions(unit): null
    ReadOptions(unit) position: 2
    ReadOptions(window): null
    ReadOptions(window) position: 8
    Site is frozen: true
    load_site: exists
    load_site(*): {needs: [site]}
    load_site(overrides): []
    load_site(overrides) position: 1
    load_site(site): required
    load_site(site) position: 0
    offers: exists
    offers(*): {needs: [forecast, site]}
    offers(battery_percent): null
    offers(car_percent): null
    offers(cylinder_c): null
    offers(forecast): required
    offers(forecast) position: 1
    offers(method): heatflex
    offers(method=heatflex): allowed
    offers(method=you2021): allowed
    offers(reading): optional
    offers(room_c): null
    offers(site): required
    offers(site) position: 0
    offers(tank_c): null
    plan: exists
    plan(*): {needs: [forecast, site]}
    plan(battery_percent): null
    plan(car_percent): null
    plan(cylinder_c): null
    plan(forecast): required
    plan(forecast) position: 1
    plan(reading): optional
    plan(room_c): null
    plan(site): required
    plan(site) position: 0
    plan(tank_c): null
    replay: exists
    replay(*): {needs: []}
    replay(controller): mpc
    replay(controller=mpc): allowed
    replay(controller=thermostat): allowed
    replay(draws): null
    replay(first): null
    replay(foresight): perfect
    replay(foresight=perfect): allowed
    replay(foresight=realistic): allowed
    replay(irradiance): null
    replay(irradiance_reading): optional
    replay(last): null
    replay(plant): ideal
    replay(plant=ideal): allowed
    replay(plant=realistic): allowed
    replay(prices): null
    replay(prices_reading): optional
    replay(seed): 0
    replay(site): trieste
    replay(site) position: 0
    replay(weather): null
    replay(weather_reading): optional
- cases: [settings]
  facts:
    '*': {needs: [building, heat_pump, site, version]}
    battery: null
    battery.*: {needs: [capacity_kwh, max_charge_kw, max_discharge_kw]}
    battery.capacity_kwh: required
    battery.efficiency: 0.95
    battery.exports: true
    battery.max_charge_kw: required
    battery.max_discharge_kw: required
    battery.max_percent: 100.0
    battery.min_percent: 10.0
    battery.wear_per_kwh: 0.0
    boiler: null
    boiler.*: {needs: [max_heat_kw]}
    boiler.device: null
    boiler.device.*: {needs: []}
    boiler.device.capabilities: section
    boiler.device.capabilities.*: {needs: []}
    boiler.device.capabilities.block_k: null
    boiler.device.capabilities.block_latches: false
    boiler.device.capabilities.boost_k: null
    boiler.device.capabilities.firm_boost: false
    boiler.device.capabilities.max_writes_per_day: 48
    boiler.device.capabilities.signals: []
    boiler.device.capabilities.signals=block: allowed
    boiler.device.capabilities.signals=boost: allowed
    boiler.device.capabilities.signals=normal: allowed
    boiler.device.capabilities.signals=off: allowed
    boiler.device.capabilities.signals=on: allowed
    boiler.device.max_writes_per_day: null
    boiler.device.min_hold_minutes: 10.0
    boiler.device.parameters: {}
    boiler.device.profile: null
    boiler.device.profile_file: null
    boiler.efficiency: 0.92
    boiler.max_heat_kw: required
    building: required
    building.*: {needs: [design_load_kw, design_outdoor_c]}
    building.away_c: 12.0
    building.design_load_kw: required
    building.design_outdoor_c: required
    building.heating_hours: 00:00-24:00
    building.heating_off_c: 20.0
    building.mass: null
    building.mass.*: {needs: []}
    building.mass.comfort: section
    building.mass.comfort.*: {needs: []}
    building.mass.comfort.margin_k: 0.2
    building.mass.comfort.max_c: 23.0
    building.mass.comfort.min_c: 20.0
    building.mass.comfort.setback_c: 17.0
    building.mass.comfort.weekend_hours: null
    building.mass.coupling_w_per_k: null
    building.mass.design_flow_c: null
    building.mass.emitters: radiators
    building.mass.emitters=floor: allowed
    building.mass.emitters=radiators: allowed
    building.mass.internal_gain_kw: 0.3
    building.mass.loss_w_per_k: null
    building.mass.mass_kwh_per_k: null
    building.mass.max_flow_c: null
    building.mass.room_kwh_per_k: null
    building.mass.solar_m2: 0.0
    building.mass.thermostat: section
    building.mass.thermostat.*: {needs: []}
    building.mass.thermostat.lead_hours: 3.0
    building.mass.thermostat.offset_k: 0.4
    building.preheat_hours: 4.0
    car: null
    car.*: {needs: [capacity_kwh, max_charge_kw]}
    car.arrival: '18:00'
    car.capacity_kwh: required
    car.departure: 07:00
    car.efficiency: 0.9
    car.max_charge_kw: required
    car.min_charge_kw: 1.4
    car.target_percent: 80.0
    car.trip_kwh: 8.0
    controller: section
    controller.*: {needs: []}
    controller.co2_cost_per_kg: 0.0
    controller.horizon_hours: 24.0
    controller.max_reading_age_seconds: 900.0
    controller.solve_deadline_seconds: 5.0
    controller.step_minutes: 15
    controller.terminal_value: auto
    controller.terminal_value=auto: allowed
    cylinder: null
    cylinder.*: {needs: [volume_l]}
    cylinder.ambient_c: 18.0
    cylinder.coil_k: 4.0
    cylinder.immersion_kw: 2.0
    cylinder.legionella: section
    cylinder.legionella.*: {needs: []}
    cylinder.legionella.hold_minutes: 30.0
    cylinder.legionella.interval_days: 7.0
    cylinder.legionella.temperature_c: 60.0
    cylinder.loss_w_per_k: null
    cylinder.max_c: 55.0
    cylinder.min_c: 42.0
    cylinder.volume_l: required
    dashboard: section
    dashboard.*: {needs: []}
    dashboard.allowed_hosts: []
    dashboard.controls: true
    dashboard.enabled: true
    dashboard.host: 127.0.0.1
    dashboard.port: 8470
    dashboard.title: null
    dashboard.token_env: HEATFLEX_DASHBOARD_TOKEN
    dashboard.token_file: null
    demand_response: section
    demand_response.*: {needs: []}
    demand_response.accept_requests: true
    demand_response.alpha: 0.5
    demand_response.enabled: false
    demand_response.max_hours: 2.0
    factors: section
    factors.*: {needs: []}
    factors.electricity_co2_kg: 0.3
    factors.electricity_primary: 1.95
    factors.gas_co2_kg: 0.202
    factors.gas_primary: 1.05
    feeds: section
    feeds.*: {needs: []}
    feeds.prices: null
    feeds.prices.*: {needs: [provider]}
    feeds.prices.ca_file: null
    feeds.prices.country: null
    feeds.prices.country=at: allowed
    feeds.prices.country=de: allowed
    feeds.prices.exchange_rate: null
    feeds.prices.home: null
    feeds.prices.product: null
    feeds.prices.provider: required
    feeds.prices.provider=awattar: allowed
    feeds.prices.provider=energy_charts: allowed
    feeds.prices.provider=entsoe: allowed
    feeds.prices.provider=octopus: allowed
    feeds.prices.provider=tibber: allowed
    feeds.prices.publication_hour: null
    feeds.prices.region: null
    feeds.prices.resolution: quarter_hourly
    feeds.prices.resolution=hourly: allowed
    feeds.prices.resolution=quarter_hourly: allowed
    feeds.prices.retry_minutes: 15.0
    feeds.prices.timeout_seconds: 30.0
    feeds.prices.token_env: HEATFLEX_PRICES_TOKEN
    feeds.prices.token_file: null
    feeds.prices.unit: null
    feeds.prices.url: null
    feeds.prices.with_taxes: true
    feeds.prices.zone: null
    feeds.weather: null
    feeds.weather.*: {needs: [latitude, longitude, provider]}
    feeds.weather.altitude_m: null
    feeds.weather.ca_file: null
    feeds.weather.contact: null
    feeds.weather.latitude: required
    feeds.weather.longitude: required
    feeds.weather.provider: required
    feeds.weather.provider=met_no: allowed
    feeds.weather.provider=open_meteo: allowed
    feeds.weather.refresh_minutes: 60.0
    feeds.weather.timeout_seconds: 30.0
    feeds.weather.url: null
    heat_pump: required
    heat_pump.*: {needs: [max_heat_kw]}
    heat_pump.carnot_efficiency: 0.4
    heat_pump.cop_model: carnot
    heat_pump.cop_model=carnot: allowed
    heat_pump.cop_model=ground_source: allowed
    heat_pump.cutoff_c: -20.0
    heat_pump.cycles_below_minimum: false
    heat_pump.degradation: 0.9
    heat_pump.device: null
    heat_pump.device.*: {needs: []}
    heat_pump.device.block_room_k: 2.0
    heat_pump.device.boost_cylinder_k: null
    heat_pump.device.boost_k: null
    heat_pump.device.boost_room_k: 2.0
    heat_pump.device.capabilities: section
    heat_pump.device.capabilities.*: {needs: []}
    heat_pump.device.capabilities.block_k: null
    heat_pump.device.capabilities.block_latches: false
    heat_pump.device.capabilities.boost_k: null
    heat_pump.device.capabilities.firm_boost: false
    heat_pump.device.capabilities.max_writes_per_day: 48
    heat_pump.device.capabilities.signals: []
    heat_pump.device.capabilities.signals=block: allowed
    heat_pump.device.capabilities.signals=boost: allowed
    heat_pump.device.capabilities.signals=normal: allowed
    heat_pump.device.capabilities.signals=off: allowed
    heat_pump.device.capabilities.signals=on: allowed
    heat_pump.device.cylinder_off_c: null
    heat_pump.device.cylinder_on_c: null
    heat_pump.device.firm_boost: null
    heat_pump.device.follows_schedule: false
    heat_pump.device.max_block_minutes: 120.0
    heat_pump.device.max_blocks_per_day: 3
    heat_pump.device.max_writes_per_day: null
    heat_pump.device.min_hold_minutes: 10.0
    heat_pump.device.min_release_ratio: 1.0
    heat_pump.device.parameters: {}
    heat_pump.device.profile: null
    heat_pump.device.profile_file: null
    heat_pump.device.room_c: null
    heat_pump.device.switch_off_c: null
    heat_pump.device.switch_on_c: null
    heat_pump.direct_supply_c: 50.0
    heat_pump.ground_c: 10.0
    heat_pump.max_heat_kw: required
    heat_pump.max_starts_per_hour: 6
    heat_pump.min_heat_kw: null
    heat_pump.min_off_minutes: 0.0
    heat_pump.min_on_minutes: 0.0
    heat_pump.start_cost: 0.0
    home_assistant: section
    home_assistant.*: {needs: []}
    home_assistant.discovery: true
    home_assistant.prefix: homeassistant
    hot_water: null
    hot_water.*: {needs: []}
    hot_water.cold_c: 10.0
    hot_water.hot_c: 45.0
    hot_water.litres_per_day: 200.0
    hot_water.quantile: 0.995
    hot_water.reserve: quantile
    hot_water.reserve=constant: allowed
    hot_water.reserve=dynamic: allowed
    hot_water.reserve=none: allowed
    hot_water.reserve=parabolic: allowed
    hot_water.reserve=quantile: allowed
    household: null
    household.*: {needs: []}
    household.export_limit_kw: null
    household.import_limit_kw: null
    household.load_kw: 0.35
    influx: null
    influx.*: {needs: [url]}
    influx.bucket: heatflex
    influx.ca_file: null
    influx.max_backlog_mib: 64.0
    influx.org: heatflex
    influx.token_env: HEATFLEX_INFLUX_TOKEN
    influx.token_file: null
    influx.url: required
    inputs: section
    inputs.*: {needs: []}
    inputs.battery_kw: section
    inputs.battery_kw.*: {needs: []}
    inputs.battery_kw.field: null
    inputs.battery_kw.max_age_seconds: null
    inputs.battery_kw.scale: 1.0
    inputs.battery_kw.time_field: null
    inputs.battery_kw.topic: null
    inputs.battery_kw.unit: kW
    inputs.battery_kw.unit=W: allowed
    inputs.battery_kw.unit=kW: allowed
    inputs.battery_percent: section
    inputs.battery_percent.*: {needs: []}
    inputs.battery_percent.field: null
    inputs.battery_percent.max_age_seconds: null
    inputs.battery_percent.scale: 1.0
    inputs.battery_percent.time_field: null
    inputs.battery_percent.topic: null
    inputs.car_connected: section
    inputs.car_connected.*: {needs: []}
    inputs.car_connected.field: null
    inputs.car_connected.max_age_seconds: null
    inputs.car_connected.scale: 1.0
    inputs.car_connected.time_field: null
    inputs.car_connected.topic: null
    inputs.car_kw: section
    inputs.car_kw.*: {needs: []}
    inputs.car_kw.field: null
    inputs.car_kw.max_age_seconds: null
    inputs.car_kw.scale: 1.0
    inputs.car_kw.time_field: null
    inputs.car_kw.topic: null
    inputs.car_kw.unit: kW
    inputs.car_kw.unit=W: allowed
    inputs.car_kw.unit=kW: allowed
    inputs.car_percent: section
    inputs.car_percent.*: {needs: []}
    inputs.car_percent.field: null
    inputs.car_percent.max_age_seconds: null
    inputs.car_percent.scale: 1.0
    inputs.car_percent.time_field: null
    inputs.car_percent.topic: null
    inputs.cylinder_c: section
    inputs.cylinder_c.*: {needs: []}
    inputs.cylinder_c.field: null
    inputs.cylinder_c.max_age_seconds: null
    inputs.cylinder_c.scale: 1.0
    inputs.cylinder_c.time_field: null
    inputs.cylinder_c.topic: null
    inputs.cylinder_c.unit: C
    inputs.cylinder_c.unit=C: allowed
    inputs.cylinder_c.unit=F: allowed
    inputs.electric_kw: section
    inputs.electric_kw.*: {needs: []}
    inputs.electric_kw.field: null
    inputs.electric_kw.max_age_seconds: null
    inputs.electric_kw.scale: 1.0
    inputs.electric_kw.time_field: null
    inputs.electric_kw.topic: null
    inputs.electric_kw.unit: kW
    inputs.electric_kw.unit=W: allowed
    inputs.electric_kw.unit=kW: allowed
    inputs.event: section
    inputs.event.*: {needs: []}
    inputs.event.field: null
    inputs.event.topic: null
    inputs.grid_limit_kw: section
    inputs.grid_limit_kw.*: {needs: []}
    inputs.grid_limit_kw.field: null
    inputs.grid_limit_kw.max_age_seconds: null
    inputs.grid_limit_kw.scale: 1.0
    inputs.grid_limit_kw.time_field: null
    inputs.grid_limit_kw.topic: null
    inputs.grid_limit_kw.unit: kW
    inputs.grid_limit_kw.unit=W: allowed
    inputs.grid_limit_kw.unit=kW: allowed
    inputs.heat_pump_fault: section
    inputs.heat_pump_fault.*: {needs: []}
    inputs.heat_pump_fault.field: null
    inputs.heat_pump_fault.max_age_seconds: null
    inputs.heat_pump_fault.scale: 1.0
    inputs.heat_pump_fault.time_field: null
    inputs.heat_pump_fault.topic: null
    inputs.heat_pump_kw: section
    inputs.heat_pump_kw.*: {needs: []}
    inputs.heat_pump_kw.field: null
    inputs.heat_pump_kw.max_age_seconds: null
    inputs.heat_pump_kw.scale: 1.0
    inputs.heat_pump_kw.time_field: null
    inputs.heat_pump_kw.topic: null
    inputs.heat_pump_kw.unit: kW
    inputs.heat_pump_kw.unit=W: allowed
    inputs.heat_pump_kw.unit=kW: allowed
    inputs.hot_water_l: section
    inputs.hot_water_l.*: {needs: []}
    inputs.hot_water_l.field: null
    inputs.hot_water_l.max_age_seconds: null
    inputs.hot_water_l.scale: 1.0
    inputs.hot_water_l.time_field: null
    inputs.hot_water_l.topic: null
    inputs.irradiance: section
    inputs.irradiance.*: {needs: []}
    inputs.irradiance.column: null
    inputs.irradiance.field: null
    inputs.irradiance.more_topics: []
    inputs.irradiance.timezone: null
    inputs.irradiance.topic: null
    inputs.irradiance.unit: null
    inputs.load_kw: section
    inputs.load_kw.*: {needs: []}
    inputs.load_kw.field: null
    inputs.load_kw.max_age_seconds: null
    inputs.load_kw.scale: 1.0
    inputs.load_kw.time_field: null
    inputs.load_kw.topic: null
    inputs.load_kw.unit: kW
    inputs.load_kw.unit=W: allowed
    inputs.load_kw.unit=kW: allowed
    inputs.outdoor_c: section
    inputs.outdoor_c.*: {needs: []}
    inputs.outdoor_c.field: null
    inputs.outdoor_c.max_age_seconds: null
    inputs.outdoor_c.scale: 1.0
    inputs.outdoor_c.time_field: null
    inputs.outdoor_c.topic: null
    inputs.outdoor_c.unit: C
    inputs.outdoor_c.unit=C: allowed
    inputs.outdoor_c.unit=F: allowed
    inputs.prices: section
    inputs.prices.*: {needs: []}
    inputs.prices.column: null
    inputs.prices.field: null
    inputs.prices.more_topics: []
    inputs.prices.timezone: null
    inputs.prices.topic: null
    inputs.prices.unit: null
    inputs.pv_forecast: section
    inputs.pv_forecast.*: {needs: []}
    inputs.pv_forecast.column: null
    inputs.pv_forecast.field: null
    inputs.pv_forecast.more_topics: []
    inputs.pv_forecast.timezone: null
    inputs.pv_forecast.topic: null
    inputs.pv_forecast.unit: null
    inputs.pv_kw: section
    inputs.pv_kw.*: {needs: []}
    inputs.pv_kw.field: null
    inputs.pv_kw.max_age_seconds: null
    inputs.pv_kw.scale: 1.0
    inputs.pv_kw.time_field: null
    inputs.pv_kw.topic: null
    inputs.pv_kw.unit: kW
    inputs.pv_kw.unit=W: allowed
    inputs.pv_kw.unit=kW: allowed
    inputs.room_c: section
    inputs.room_c.*: {needs: []}
    inputs.room_c.field: null
    inputs.room_c.max_age_seconds: null
    inputs.room_c.scale: 1.0
    inputs.room_c.time_field: null
    inputs.room_c.topic: null
    inputs.room_c.unit: C
    inputs.room_c.unit=C: allowed
    inputs.room_c.unit=F: allowed
    inputs.tank_c: section
    inputs.tank_c.*: {needs: []}
    inputs.tank_c.field: null
    inputs.tank_c.max_age_seconds: null
    inputs.tank_c.scale: 1.0
    inputs.tank_c.time_field: null
    inputs.tank_c.topic: null
    inputs.tank_c.unit: C
    inputs.tank_c.unit=C: allowed
    inputs.tank_c.unit=F: allowed
    inputs.weather: section
    inputs.weather.*: {needs: []}
    inputs.weather.column: null
    inputs.weather.field: null
    inputs.weather.more_topics: []
    inputs.weather.timezone: null
    inputs.weather.topic: null
    inputs.weather.unit: null
    learning: section
    learning.*: {needs: []}
    learning.hour: 3
    learning.max_factor: 2.0
    learning.nightly: false
    learning.window_days: 28
    mode: shadow
    mode=active: allowed
    mode=shadow: allowed
    mqtt: section
    mqtt.*: {needs: []}
    mqtt.host: 127.0.0.1
    mqtt.password_env: HEATFLEX_MQTT_PASSWORD
    mqtt.password_file: null
    mqtt.port: 1883
    mqtt.tls: null
    mqtt.tls.*: {needs: []}
    mqtt.tls.ca_file: null
    mqtt.tls.cert_file: null
    mqtt.tls.key_file: null
    mqtt.username: null
    offers: section
    offers.*: {needs: []}
    offers.depths: [0.5, 1.0]
    offers.durations_minutes: [15, 30, 60, 120]
    offers.home_seconds: 2.0
    offers.home_starts: 4
    offers.margin: 0.1
    offers.margin_per_kwh: 0.0
    openadr: null
    openadr.*: {needs: [url]}
    openadr.ca_file: null
    openadr.client_auth: body
    openadr.client_auth=basic: allowed
    openadr.client_auth=body: allowed
    openadr.client_id: null
    openadr.client_secret_env: HEATFLEX_OPENADR_SECRET
    openadr.client_secret_file: null
    openadr.now_means: created
    openadr.now_means=created: allowed
    openadr.now_means=received: allowed
    openadr.only_active: false
    openadr.other_load_kw: 1.0
    openadr.page_size: 50
    openadr.poll_seconds: 60.0
    openadr.price_unit: null
    openadr.program_id: null
    openadr.scope: null
    openadr.simple_caps_kw: null
    openadr.simple_caps_kw.*: {needs: []}
    openadr.simple_caps_kw.level_1: null
    openadr.simple_caps_kw.level_2: null
    openadr.simple_caps_kw.level_3: null
    openadr.targets: []
    openadr.timeout_seconds: 30.0
    openadr.token_url: null
    openadr.url: required
    openadr.use_prices: true
    openadr.version: '3.1'
    openadr.version=3.0: allowed
    openadr.version=3.1: allowed
    pv: null
    pv.*: {needs: [peak_kw]}
    pv.azimuth_degrees: 180.0
    pv.latitude: null
    pv.longitude: null
    pv.peak_kw: required
    pv.performance_ratio: 0.85
    pv.tilt_degrees: 30.0
    safety: section
    safety.*: {needs: []}
    safety.command_valid_minutes: 15.0
    safety.frost_c: 7.0
    safety.max_blind_minutes: 120.0
    safety.no_output_minutes: 20.0
    safety.retry_minutes: 60.0
    safety.stuck_hours: 24.0
    site: required
    site.*: {needs: [id, timezone]}
    site.currency: EUR
    site.id: required
    site.timezone: required
    state_dir: null
    tank: null
    tank.*: {needs: [volume_l]}
    tank.ambient_c: 15.0
    tank.loss_w_per_k: null
    tank.max_c: 60.0
    tank.reserve_k: null
    tank.supply_c: 45.0
    tank.volume_l: required
    tariff: section
    tariff.*: {needs: []}
    tariff.billing: as_published
    tariff.billing=as_published: allowed
    tariff.billing=hourly: allowed
    tariff.export_per_kwh: 0.0
    tariff.export_spot_factor: 0.0
    tariff.fixed_per_kwh: 0.0
    tariff.gas_kwh_per_m3: 10.5
    tariff.gas_per_kwh: null
    tariff.gas_per_m3: null
    tariff.periods: []
    tariff.periods.*: {needs: [per_kwh]}
    tariff.periods.days: mon-sun
    tariff.periods.hours: 00:00-24:00
    tariff.periods.per_kwh: required
    tariff.periods.season: 01-01 to 12-31
    tariff.spot_factor: 1.0
    tariff.vat_percent: 0.0
    version: required
