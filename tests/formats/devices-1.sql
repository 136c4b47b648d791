-- A devices' file of format 1, with synthetic content. It stands for what users have stored: never edit it.
BEGIN TRANSACTION;
CREATE TABLE devices (role TEXT PRIMARY KEY, json TEXT NOT NULL);
INSERT INTO "devices" VALUES('heat_pump','{"log":{"signal":"block","since":"2026-01-15T07:00:00Z","writes":["2026-01-15T07:00:00Z"],"blocks":["2026-01-15T07:00:00Z"],"block_ended":null},"latched":"block"}');
COMMIT;
PRAGMA user_version = 1;
PRAGMA application_id = 1212566616;
