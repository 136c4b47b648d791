-- A home's state in format 3, from synthetic inputs. It stands for what users have stored: never edit it.
PRAGMA application_id = 1212566616;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE documents (name TEXT PRIMARY KEY, json TEXT NOT NULL);
INSERT INTO "documents" VALUES('prices','{"start_s":[1768431600.0,1768435200.0,1768438800.0,1768442400.0,1768446000.0,1768449600.0,1768453200.0,1768456800.0,1768460400.0,1768464000.0],"end_s":[1768435200.0,1768438800.0,1768442400.0,1768446000.0,1768449600.0,1768453200.0,1768456800.0,1768460400.0,1768464000.0,1768467600.0],"values":[0.05,0.05,0.05,0.05,0.05,0.05,0.05,0.05,0.05,0.05]}');
INSERT INTO "documents" VALUES('weather','{"start_s":[],"end_s":[],"values":[]}');
INSERT INTO "documents" VALUES('measured_outdoor','{"start_s":[1768453200.0],"end_s":[1768456800.0],"values":[5.0]}');
INSERT INTO "documents" VALUES('requests','[]');
INSERT INTO "documents" VALUES('wishes','{"mode":"active","boost_until":null,"away_until":null}');
INSERT INTO "documents" VALUES('irradiance','{"start_s":[],"end_s":[],"values":[]}');
INSERT INTO "documents" VALUES('pv_forecast','{"start_s":[],"end_s":[],"values":[]}');
INSERT INTO "documents" VALUES('all_in_prices','{"start_s":[1768431600.0,1768435200.0,1768438800.0,1768442400.0,1768446000.0,1768449600.0,1768453200.0,1768456800.0,1768460400.0,1768464000.0],"end_s":[1768435200.0,1768438800.0,1768442400.0,1768446000.0,1768449600.0,1768453200.0,1768456800.0,1768460400.0,1768464000.0,1768467600.0],"values":[0.3,0.3,0.3,0.3,0.3,0.3,0.3,0.3,0.3,0.3]}');
INSERT INTO "documents" VALUES('export_prices','{"start_s":[1768431600.0,1768435200.0,1768438800.0,1768442400.0,1768446000.0,1768449600.0,1768453200.0,1768456800.0,1768460400.0,1768464000.0],"end_s":[1768435200.0,1768438800.0,1768442400.0,1768446000.0,1768449600.0,1768453200.0,1768456800.0,1768460400.0,1768464000.0,1768467600.0],"values":[0.07,0.07,0.07,0.07,0.07,0.07,0.07,0.07,0.07,0.07]}');
INSERT INTO "documents" VALUES('plan','{"forecast":{"edges_s":[1768453200.0,1768456800.0,1768460400.0],"outdoor_c":[5.0,5.0],"price":[0.3,0.3],"demand_kw":[2.8500000000000005,2.8500000000000005],"price_estimated":[false,false],"weather_estimated":[false,false],"draw_kw":null,"reserve_kwh":null,"export_price":[0.07,0.07],"columns":{"load_kw":[0.3838338208091532,0.35061968804416654],"pv_kw":[0.0,0.0],"irradiance_w_m2":[0.0,0.0],"gain_kw":[0.4,0.4],"room_min_c":[20.0,20.0],"room_max_c":[23.0,23.0],"room_margin_k":[0.2,0.2],"hot_water_kw":[1.220916667,1.220916667],"cylinder_floor_c":[48.5,48.5],"cylinder_ceiling_c":[55.0,55.0],"legionella":[0.0,0.0],"car_present":[1.0,1.0],"car_leaves":[0.0,0.0],"car_needed_kwh":[0.0,40.67],"car_driven_kwh":[0.0,0.0],"car_target_percent":[80.0,80.0]}},"start":{"room_c":21.0,"mass_c":21.0,"cylinder_c":52.0,"battery_percent":10.0,"car_percent":50.0},"heat_pump_kw":[2.000000391652004,2.0000004640738647],"boiler_kw":[0.0,0.0],"electric_kw":[0.6769913419427155,0.6280637109403671],"controlled_kw":[7.9525863166484285,7.985802066772982],"shortfall_kw":[0.0,0.0],"columns":{"room_c":[20.406207442014924,20.200000033225177],"mass_c":[20.97162944081695,20.914632600115134],"cylinder_c":[50.62341458818761,48.50000009236615],"battery_percent":[10.0,10.0],"car_percent":[61.90551904951844,73.9454545408809],"cylinder_kw":[0.784083176896113,0.5212858056285674],"immersion_kw":[0.0,0.0],"car_kw":[7.275594974705713,7.357738355832615],"heat_demand_kw":[1.2159172147558914,1.4787146584452973],"grid_kw":[8.336420137457582,8.336421754817149],"battery_kw":[0.0,0.0],"car_lacking_kwh":[0.0,2.5154989202746947e-9],"car_deferrable_kw":[0.0,0.0],"car_takes_sun":[1.0,0.0]},"step_cost":[2.5009260412372742,2.5009265264451446],"objective":34.27887890827776,"co2_charge":0.0,"penalty":0.0,"refinement":"succeeded","solve_seconds":0.02070052199997008,"signals":null,"peak":{"kw":8.336421754817149,"charge":33.345687019268595,"margin_charge":0.3999999999999986,"import_kw":[8.336420137457582,8.336421754817149],"free_kw":[8.436421754817149,8.436421754817149]}}');
INSERT INTO "documents" VALUES('pump','{"running":true,"since":"2026-01-15T05:00:00Z","recent_starts":["2026-01-15T05:00:00Z"],"starts":1,"finished_run_hours":0.0}');
INSERT INTO "documents" VALUES('commitments','[]');
INSERT INTO "documents" VALUES('open_record','{"start":"2026-01-15T05:00:00Z","level":"plan","hours":0.3333333333333333,"tank_c":null,"outdoor_c":5.0,"price":0.3,"heat_pump_kwh":0.6666667972173347,"boiler_kwh":0.0,"electricity_kwh":0.23015590986760798,"gas_kwh":0.0,"cost":32.799999970430854,"saving":0.0}');
INSERT INTO "documents" VALUES('draws_kw','{"start_s":[1768453200.0],"end_s":[1768454100.0],"values":[0.74]}');
INSERT INTO "documents" VALUES('account','{"cost":32.79999997043086,"saving":0.0,"twin_c":null,"twin_running":false}');
INSERT INTO "documents" VALUES('home','{"estimate":{"at":"2026-01-15T05:20:00Z","room_c":20.976920099396715,"mass_c":21.58302555158543,"bias_kw":0.11775436959032072,"covariance":[0.006375366630671864,0.0178768233537549,0.00365808216920165,0.0178768233537549,0.48637278803201034,-0.09231335868828372,0.00365808216920165,-0.09231335868828372,0.2747580344974417]},"disinfect_by":"2026-01-16T11:00:00Z","load_kw":{"start_s":[],"end_s":[],"values":[]},"heats_cylinder":false,"room_error":{"shortfall_k":0.05714285714285715,"hours":6.0},"margin_k":0.2,"answer":{},"beliefs":{}}');
INSERT INTO "documents" VALUES('charger','{"told_to_charge":true,"stopped":null,"sun_suffices":false,"sun_changed":null}');
INSERT INTO "documents" VALUES('peaks','[{"day":"2026-01-15","kw":8.0}]');
INSERT INTO "documents" VALUES('peak_window','{"start_s":1768454100.0,"end_s":1768455000.0,"day":"2026-01-15","import_kwh":0.6666666666666666,"seen_s":300.0}');
CREATE TABLE results (number INTEGER PRIMARY KEY, time INTEGER NOT NULL, json TEXT NOT NULL);
CREATE TABLE steps (
        number INTEGER PRIMARY KEY, start INTEGER NOT NULL UNIQUE, level TEXT NOT NULL, hours REAL NOT NULL,
        tank_c REAL, outdoor_c REAL, price REAL, heat_pump_kwh REAL NOT NULL, boiler_kwh REAL NOT NULL,
        electricity_kwh REAL NOT NULL, gas_kwh REAL NOT NULL, cost REAL NOT NULL, saving REAL NOT NULL
    );
COMMIT;
