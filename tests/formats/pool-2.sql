-- A pool's file of format 2, with synthetic content. It stands for what users have stored: never edit it.
BEGIN TRANSACTION;
CREATE TABLE orders (id TEXT PRIMARY KEY, json TEXT NOT NULL);
INSERT INTO "orders" VALUES('peak','{"request":{"id":"peak","direction":"reduce","power_kw":2.0,"start":"2026-01-15T07:00:00Z","end":"2026-01-15T08:00:00Z","max_price_per_kwh":0.5},"currency":"EUR","max_price_per_kwh":0.5,"bookings":[{"site":"a","offer_id":"o1","start":"2026-01-15T07:00:00Z","end":"2026-01-15T08:00:00Z","power_kw":1.2,"price":0.3,"status":"reported","reason":null,"late":false,"delivered_kwh":1.1,"metered":true},{"site":"b","offer_id":"o2","start":"2026-01-15T07:00:00Z","end":"2026-01-15T08:00:00Z","power_kw":1.0,"price":0.2,"status":"refused","reason":"expired","late":false,"delivered_kwh":null,"metered":false}],"searched":false,"cancelled":false,"status":"pending","ended":false}');
INSERT INTO "orders" VALUES('called-off','{"request":{"id":"called-off","direction":"reduce","power_kw":2.0,"start":"2026-01-15T07:00:00Z","end":"2026-01-15T08:00:00Z","max_price_per_kwh":0.5},"currency":"EUR","max_price_per_kwh":0.5,"bookings":[{"site":"b","offer_id":"o2","start":"2026-01-15T07:00:00Z","end":"2026-01-15T08:00:00Z","power_kw":1.0,"price":0.2,"status":"refused","reason":"expired","late":false,"delivered_kwh":null,"metered":false}],"searched":true,"cancelled":true,"status":"cancelled","ended":true}');
COMMIT;
PRAGMA user_version = 2;
PRAGMA application_id = 1212566616;
