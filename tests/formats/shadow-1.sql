-- Shadow mode's file of format 1, with synthetic content. It stands for what users have stored: never edit it.
BEGIN TRANSACTION;
CREATE TABLE quarters (
        number INTEGER PRIMARY KEY, start INTEGER NOT NULL UNIQUE, hours REAL NOT NULL,
        planner_cost REAL NOT NULL, thermostat_cost REAL NOT NULL, planner_tank_c REAL, thermostat_tank_c REAL
    );
INSERT INTO "quarters" VALUES(1,1768460400,0.25,0.11,0.14,51.5,47.0);
COMMIT;
PRAGMA user_version = 1;
PRAGMA application_id = 1212566616;
