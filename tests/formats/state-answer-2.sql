-- A pump's learned answer in format 2, from synthetic inputs. It stands for what users have stored: never edit it.
PRAGMA application_id = 1212566616;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE documents (name TEXT PRIMARY KEY, json TEXT NOT NULL);
INSERT INTO "documents" VALUES('home','{"estimate":null,"disinfect_by":null,"load_kw":{"start_s":[],"end_s":[],"values":[]},"heats_cylinder":false,"room_error":null,"margin_k":null,"answer":{"room_c":21.0,"boost_room_k":1.2,"cylinder_on_c":44.5,"cylinder_off_c":50.0,"boost_cylinder_k":3.0},"beliefs":{"room_c":{"basis":"profile=sg-ready-shelly; commands=block,boost; room_c=20.4; boost_room_k=2.0; curve=(6.5, 50.0, 20.0); thermostat=(None, False)","mean":[20.982773587418848,0.9400254729918616,0.0,0.0,0.0],"covariance":[0.0052014068500112415,-0.002982189187205324,0.0,0.0,0.0,-0.002982189187205324,0.8931010317958145,0.0,0.0,0.0,0.0,0.0,0.09,0.0,0.0,0.0,0.0,0.0,0.09,0.0,0.0,0.0,0.0,0.0,0.25]},"cylinder_c":{"basis":"profile=sg-ready-shelly; commands=block,boost; cylinder_on_c=45.0; cylinder_off_c=52.0; boost_cylinder_k=2.0","mean":[44.69008241045908,49.869634577303515,3.0237365401061886],"covariance":[0.33244047009320765,-0.001546082883241896,0.002139496682147577,-0.001546082883241896,0.3925030520041343,-0.3234996284053919,0.002139496682147577,-0.3234996284053919,0.909914859760879]}}}');
CREATE TABLE results (number INTEGER PRIMARY KEY, time INTEGER NOT NULL, json TEXT NOT NULL);
CREATE TABLE steps (
        number INTEGER PRIMARY KEY, start INTEGER NOT NULL UNIQUE, level TEXT NOT NULL, hours REAL NOT NULL,
        tank_c REAL, outdoor_c REAL, price REAL, heat_pump_kwh REAL NOT NULL, boiler_kwh REAL NOT NULL,
        electricity_kwh REAL NOT NULL, gas_kwh REAL NOT NULL, cost REAL NOT NULL, saving REAL NOT NULL
    );
COMMIT;
