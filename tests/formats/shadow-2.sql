-- Shadow mode's file of format 2, with synthetic content. It stands for what users have stored: never edit it.
BEGIN TRANSACTION;
CREATE TABLE quarters (
        number INTEGER PRIMARY KEY, start INTEGER NOT NULL UNIQUE, hours REAL NOT NULL,
        planner_cost REAL NOT NULL, thermostat_cost REAL NOT NULL, planner_tank_c REAL, thermostat_tank_c REAL
    , unmetered_cost REAL NOT NULL DEFAULT 0, cold_kelvin_hours REAL NOT NULL DEFAULT 0, warm_kelvin_hours REAL NOT NULL DEFAULT 0, warmer_kelvin_hours REAL NOT NULL DEFAULT 0, cold_water_hours REAL NOT NULL DEFAULT 0);
INSERT INTO "quarters" VALUES(1,1768460400,0.25,0.11,0.14,NULL,NULL,0.02,0.1,0.0,-0.2,0.25);
COMMIT;
PRAGMA user_version = 2;
PRAGMA application_id = 1212566616;
