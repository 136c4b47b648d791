-- A history backlog of format 1, with synthetic content. It stands for what users have stored: never edit it.
BEGIN TRANSACTION;
CREATE TABLE batches (number INTEGER PRIMARY KEY AUTOINCREMENT, lines BLOB NOT NULL);
INSERT INTO "batches" VALUES(1,X'789C2B4ECC2DC849D529CE2C49B54D542849CCCB8E4FB6353550303437B33031333031300000CFCB0A58');
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('batches',1);
COMMIT;
PRAGMA user_version = 1;
PRAGMA application_id = 1212566616;
