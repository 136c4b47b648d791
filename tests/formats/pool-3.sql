-- A pool's file of format 3, with synthetic content. It stands for what users have stored: never edit it.
BEGIN TRANSACTION;
CREATE TABLE orders (id TEXT PRIMARY KEY, json TEXT NOT NULL);
INSERT INTO "orders" VALUES('peak','{"request":{"id":"peak","direction":"reduce","power_kw":2.0,"start":"2026-01-15T07:00:00Z","end":"2026-01-15T08:00:00Z","max_price_per_kwh":0.5},"currency":"EUR","max_price_per_kwh":0.5,"bookings":[{"site":"a","offer_id":"o1","start":"2026-01-15T07:00:00Z","end":"2026-01-15T08:00:00Z","power_kw":1.5,"price":0.3,"status":"accepted","reason":null,"late":false,"delivered_kwh":null,"metered":false,"confidence":0.8}],"searched":true,"cancelled":false,"status":"short","ended":false}');
COMMIT;
PRAGMA user_version = 3;
PRAGMA application_id = 1212566616;
