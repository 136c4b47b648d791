-- A learning file of format 2, with made-up values. It stands for what users have stored: never edit it.
BEGIN TRANSACTION;
CREATE TABLE fits (
        number INTEGER PRIMARY KEY, time_s INTEGER NOT NULL, json TEXT NOT NULL, ended TEXT,
        data_from_s INTEGER
    );
INSERT INTO "fits" VALUES(1,1768460400,'{"values": {"building.design_load_kw": 5.2}, "basis": {"building.design_load_kw": 6.0, "tank.loss_w_per_k": 1.83, "heat_pump.carnot_efficiency": 0.32, "heat_pump.degradation": 0.9, "building.design_outdoor_c": -1.1, "building.heating_off_c": 20.0, "building.mass.emitters": null, "building.mass.design_flow_c": null, "heat_pump.max_heat_kw": 4.0, "heat_pump.cop_model": "carnot", "heat_pump.direct_supply_c": 50.0, "tank.volume_l": 500.0, "tank.ambient_c": 15.0, "cylinder.volume_l": null, "cylinder.ambient_c": null, "cylinder.coil_k": null}, "errors": {"building": [3.1, 0.6]}}',NULL,NULL);
INSERT INTO "fits" VALUES(2,1768806000,'{"values": {"building.design_load_kw": 5.2, "heat_pump.carnot_efficiency": 0.36}, "basis": {"building.design_load_kw": 6.0, "tank.loss_w_per_k": 1.83, "heat_pump.carnot_efficiency": 0.32, "heat_pump.degradation": 0.9, "building.design_outdoor_c": -1.1, "building.heating_off_c": 20.0, "building.mass.emitters": null, "building.mass.design_flow_c": null, "heat_pump.max_heat_kw": 4.0, "heat_pump.cop_model": "carnot", "heat_pump.direct_supply_c": 50.0, "tank.volume_l": 500.0, "tank.ambient_c": 15.0, "cylinder.volume_l": null, "cylinder.ambient_c": null, "cylinder.coil_k": null}, "errors": {"heat pump": [0.2, 0.04]}}','undone by the owner',1768892400);
CREATE TABLE nights (number INTEGER PRIMARY KEY, time_s INTEGER NOT NULL, outcome TEXT NOT NULL);
INSERT INTO "nights" VALUES(1,1768806000,'adopted new values, better on held-out days: heat pump');
CREATE TABLE samples (
        number INTEGER PRIMARY KEY, start_s INTEGER NOT NULL UNIQUE, outdoor_c REAL, irradiance_w_m2 REAL,
        room_c REAL, tank_c REAL, cylinder_c REAL, heat_pump_kw REAL, electric_kw REAL, boiler_kw REAL,
        hot_water_kw REAL, running REAL, cylinder_share REAL, immersion_kw REAL, asked_pump_kw REAL,
        asked_boiler_kw REAL, away REAL, fault TEXT
    , flow_c REAL);
INSERT INTO "samples" VALUES(1,1768460400,4.5,120.0,20.3,51.5,48.0,4.2,1.3,0.6,0.4,0.9,0.25,0.1,4.4,0.7,0.0,NULL,36.5);
INSERT INTO "samples" VALUES(2,1768461300,4.75,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,'room_c is stuck at 20.3',NULL);
COMMIT;
PRAGMA application_id = 1212566616;
PRAGMA user_version = 2;
