-- A devices' file of format 2, with synthetic content. It stands for what users have stored: never edit it.
BEGIN TRANSACTION;
CREATE TABLE devices (role TEXT PRIMARY KEY, json TEXT NOT NULL);
INSERT INTO "devices" VALUES('heat_pump','{"log":{"signal":"normal","since":null,"writes":["2026-01-15T06:30:00Z","2026-01-15T07:00:00Z"],"blocks":[],"block_ended":null},"latched":"normal","setpoints":{"curve_shift_k":{"own":1.0,"shown":-2.0,"awaited":[-3.0],"answers":-2.0,"earlier":[2.0],"changed_at_panel":false,"left_until":null},"hot_water_c":{"own":53.0,"shown":53.0,"awaited":[],"answers":null,"earlier":[],"changed_at_panel":false,"left_until":"2026-01-15T18:00:00Z"}}}');
COMMIT;
PRAGMA user_version = 2;
PRAGMA application_id = 1212566616;
