-- A whole home's state of format 2, from synthetic inputs.
PRAGMA application_id = 1212566616;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE documents (name TEXT PRIMARY KEY, json TEXT NOT NULL);
INSERT INTO "documents" VALUES('prices','{"start_s":[1768503600.0,1768507200.0,1768510800.0],"end_s":[1768507200.0,1768510800.0,1768514400.0],"values":[0.1,0.1,0.1]}');
INSERT INTO "documents" VALUES('weather','{"start_s":[1768503600.0,1768507200.0,1768510800.0],"end_s":[1768507200.0,1768510800.0,1768514400.0],"values":[5.0,5.0,5.0]}');
INSERT INTO "documents" VALUES('measured_outdoor','{"start_s":[1768500000.0,1768503600.0],"end_s":[1768503600.0,1768507200.0],"values":[5.0,5.0]}');
INSERT INTO "documents" VALUES('requests','[]');
INSERT INTO "documents" VALUES('wishes','{"mode":"active","boost_until":null,"away_until":null}');
INSERT INTO "documents" VALUES('irradiance','{"start_s":[],"end_s":[],"values":[]}');
INSERT INTO "documents" VALUES('pv_forecast','{"start_s":[],"end_s":[],"values":[]}');
INSERT INTO "documents" VALUES('plan','{"forecast":{"edges_s":[1768503600.0,1768507200.0,1768510800.0,1768514400.0],"outdoor_c":[5.0,5.0,5.0],"price":[0.34,0.34,0.34],"demand_kw":[2.6528161051499106,2.6539863325349584,2.6551496149708065],"price_estimated":[false,false,false],"weather_estimated":[false,false,false],"draw_kw":null,"reserve_kwh":null,"export_price":[0.1,0.1,0.1],"columns":{"load_kw":[0.35,0.35,0.35],"pv_kw":[0.0,0.0,0.0],"irradiance_w_m2":[0.0,0.0,0.0],"gain_kw":[0.5971838948500892,0.5960136674650417,0.5948503850291937],"room_min_c":[20.0,20.0,20.0],"room_max_c":[23.0,23.0,23.0],"hot_water_kw":[0.468018056,0.468018056,0.081394444],"cylinder_floor_c":[48.5,46.083333333333336,61.5],"cylinder_ceiling_c":[55.0,61.7,61.7],"legionella":[0.0,1.0,1.0],"car_present":[1.0,1.0,1.0],"car_needed_kwh":[0.0,0.0,15.695],"car_driven_kwh":[0.0,0.0,0.0]}},"start":{"room_c":21.0789280277888,"mass_c":21.890033564847865,"cylinder_c":52.0,"battery_percent":50.0,"car_percent":40.0},"heat_pump_kw":[3.467065694526399,0.0,0.0],"boiler_kw":[0.0,0.0,0.0],"electric_kw":[1.131935199259257,0.0,0.0],"controlled_kw":[2.5977159681084547,2.661009490872205,3.462605744479191],"shortfall_kw":[0.0,0.0,0.0],"columns":{"room_c":[21.14025630030392,20.526924288848125,20.200000419320595],"mass_c":[21.8253342509616,21.73890873783089,21.622234249703165],"cylinder_c":[54.99999661059903,56.152593438950284,61.49999992453632],"battery_percent":[53.27019648226045,56.77240448285847,61.065083671343956],"car_percent":[41.94792040314509,44.31587982342454,46.11787311519138],"cylinder_kw":[1.5607328007406525,0.0,0.0],"immersion_kw":[0.0,0.9190003994814807,1.9998988479655897],"car_kw":[1.1903958019220013,1.4470863123929967,1.101218122746402],"heat_demand_kw":[1.9063328937857467,0.0,0.0],"grid_kw":[2.947715968108455,3.011009490872205,3.812605744479191],"battery_kw":[0.2753849669271963,0.2949227789977276,0.36148877376719907],"car_lacking_kwh":[0.0,0.0,0.0]},"step_cost":[1.0022234291568748,1.0237432268965498,1.2962859531229252],"objective":1.8394281442087157,"co2_charge":0.0,"penalty":0.0,"refinement":"succeeded","solve_seconds":0.009716969000010067,"signals":null}');
INSERT INTO "documents" VALUES('pump','{"running":true,"since":"2026-01-15T18:00:00Z","recent_starts":["2026-01-15T18:00:00Z"],"starts":1,"finished_run_hours":0.0}');
INSERT INTO "documents" VALUES('commitments','[]');
INSERT INTO "documents" VALUES('open_record','{"start":"2026-01-15T19:00:00Z","level":"plan","hours":0.0,"tank_c":null,"outdoor_c":5.0,"price":0.34,"heat_pump_kwh":0.0,"boiler_kwh":0.0,"electricity_kwh":0.0,"gas_kwh":0.0,"cost":0.0,"saving":0.0}');
INSERT INTO "documents" VALUES('draws_kw','{"start_s":[1768500000.0,1768500900.0,1768501800.0,1768502700.0],"end_s":[1768500900.0,1768501800.0,1768502700.0,1768503600.0],"values":[1.514,1.514,1.514,1.514]}');
INSERT INTO "documents" VALUES('account','{"cost":2.649862056548536,"saving":0.0,"twin_c":null,"twin_running":false}');
INSERT INTO "documents" VALUES('home','{"estimate":{"at":"2026-01-15T19:00:00Z","room_c":21.0789280277888,"mass_c":21.890033564847865,"bias_kw":0.1971838948500891,"covariance":[0.00971188487780339,0.012581804908570249,0.002696077110889969,0.012581804908570304,0.33233170886897323,-0.11326503410991533,0.002696077110889969,-0.11326503410991534,0.26817386326455495]},"disinfect_by":"2026-01-17T00:00:00Z","load_kw":{"start_s":[],"end_s":[],"values":[]},"heats_cylinder":false}');
CREATE TABLE results (number INTEGER PRIMARY KEY, time INTEGER NOT NULL, json TEXT NOT NULL);
CREATE TABLE steps (
        number INTEGER PRIMARY KEY, start INTEGER NOT NULL UNIQUE, level TEXT NOT NULL, hours REAL NOT NULL,
        tank_c REAL, outdoor_c REAL, price REAL, heat_pump_kwh REAL NOT NULL, boiler_kwh REAL NOT NULL,
        electricity_kwh REAL NOT NULL, gas_kwh REAL NOT NULL, cost REAL NOT NULL, saving REAL NOT NULL
    );
INSERT INTO "steps" VALUES(1,1768500000,'plan',1.0,NULL,5.0,0.34,2.65951834360905081666e+00,0.0,9.52624702758033126137e-01,0.0,2.6498620565485357936e+00,0.0);
COMMIT;
