-- One call on each line. Every host must take it, and give the same rows.
CREATE TABLE bears (id INTEGER PRIMARY KEY AUTOINCREMENT, name TEXT NOT NULL UNIQUE, kind TEXT, kilos REAL CHECK (kilos > 0), notes)
CREATE TABLE meals (bear REFERENCES bears ON DELETE CASCADE, day, food DEFAULT 'fish', PRIMARY KEY (bear, day)) WITHOUT ROWID
CREATE TABLE sink (it); CREATE TABLE chain (n); CREATE TABLE typed (n INTEGER, t TEXT) STRICT;
CREATE INDEX by_kind ON bears (lower(kind) DESC) WHERE kind IS NOT NULL
CREATE VIEW heavy AS SELECT * FROM bears WHERE kilos > 200
CREATE TRIGGER fed AFTER INSERT ON bears BEGIN INSERT INTO meals (bear, day) VALUES (new.id, CASE WHEN 1 THEN 1 END); INSERT INTO meals VALUES (new.id, 2, 'a;b'); END; SELECT 1 AS made
PRAGMA recursive_triggers = ON; CREATE TRIGGER grow AFTER INSERT ON chain WHEN new.n > 0 BEGIN INSERT INTO chain VALUES (new.n - 1); END
INSERT INTO chain VALUES (8); SELECT count(*) FROM chain
INSERT INTO bears (name, kind, kilos) VALUES ('Teddy', 'Brown', 180.5), ('Snow', 'Polar', 450), ('Kenai', 'Grizzly', 300), ('Rosie', 'Black', 90), ('Bo', NULL, 12), ('Cy', 'Brown', 220), ('Di', 'Sun', 40) RETURNING *
INSERT INTO bears (name, kilos) VALUES ('Bo', 13) ON CONFLICT (name) DO UPDATE SET kilos = excluded.kilos RETURNING id, kilos
INSERT OR IGNORE INTO bears (name) VALUES ('Bo'); SELECT changes()
REPLACE INTO meals VALUES (1, 1, 'honey'); SELECT * FROM meals WHERE bear = 1
INSERT INTO typed VALUES ('12', 3); SELECT last_insert_rowid(), *, typeof(n) FROM typed
SELECT * FROM heavy ORDER BY name
SELECT kind, count(*), avg(kilos), total(kilos), sum(kilos), min(name), max(name) FROM bears GROUP BY kind HAVING count(*) > 0
SELECT group_concat(name, '|' ORDER BY name DESC), string_agg(kind, ',') FILTER (WHERE kilos > 100) FROM bears
SELECT name, row_number() OVER w, rank() OVER w, dense_rank() OVER w, percent_rank() OVER w, cume_dist() OVER w, ntile(2) OVER w FROM bears WINDOW w AS (ORDER BY kind, id)
SELECT lag(name) OVER w, lead(name) OVER w, first_value(name) OVER w, last_value(name) OVER w, nth_value(name, 2) OVER w FROM bears WINDOW w AS (ORDER BY id)
SELECT b.name, m.food FROM bears b FULL JOIN meals m ON m.bear = b.id AND m.day = 1 ORDER BY 1 NULLS LAST, 2
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 500) SELECT sum(i) FROM n
SELECT 1 UNION SELECT 2 UNION ALL SELECT 3 EXCEPT SELECT 1 INTERSECT SELECT 2
VALUES (1), (2), (3), (4), (5), (6), (7)
SELECT "no such column", [name], `kind` FROM bears WHERE id = 1
SELECT 1 AS a; SELECT 2 AS b
SELECT ';' AS "a;b"; -- and a comment;
/* before */ SELECT 1 AS a /* after */ ;; ;
; -- nothing
SELECT json_group_array(name), json_group_object(name, kilos), hex(jsonb_group_array(id)), hex(jsonb_group_object(name, id)) FROM bears
SELECT key, value, type, fullkey FROM json_each('{"a":[1,2.5],"b":null}')
SELECT key, atom, path FROM json_tree('{"a":[1,{"b":"c"}]}')
SELECT '{"a":[1,2]}' -> '$.a', '{"a":[1,2]}' ->> '$.a[1]', json_array(json((SELECT json('[1]'))))
SELECT length(current_date), length(current_time), length(current_timestamp), typeof(random()), length(randomblob(4)), typeof(total_changes())
CREATE VIRTUAL TABLE words USING FTS5(text, tokenize = 'porter'); INSERT INTO words VALUES ('bears eat honey'), ('honey, honey')
SELECT highlight(words, 0, '[', ']'), snippet(words, 0, '<', '>', '…', 2), round(bm25(words), 9) FROM words WHERE words MATCH 'honey' ORDER BY rank
CREATE VIRTUAL TABLE terms USING fts5vocab(words, row); SELECT * FROM terms
INSERT INTO words (words) VALUES ('optimize'); SELECT count(*) FROM words_docsize
CREATE VIRTUAL TABLE boxes USING rtree(id, low, high); INSERT INTO boxes VALUES (1, 0.1, 2); SELECT *, rtreecheck('boxes') FROM boxes
CREATE VIRTUAL TABLE grid USING rtree_i32(id, low, high); DROP TABLE grid
ALTER TABLE typed ADD more INTEGER DEFAULT 5; SELECT * FROM typed
ALTER TABLE typed RENAME more TO most; SELECT * FROM typed
ALTER TABLE typed DROP COLUMN t; SELECT * FROM typed
ALTER TABLE typed RENAME TO strict_one; SELECT * FROM strict_one
PRAGMA table_info(bears)
PRAGMA table_xinfo(meals)
PRAGMA index_list(bears)
PRAGMA index_info(by_kind)
PRAGMA index_xinfo(by_kind)
PRAGMA foreign_key_list(meals)
PRAGMA foreign_key_check(meals)
PRAGMA quick_check(bears)
PRAGMA foreign_keys
PRAGMA page_size
PRAGMA defer_foreign_keys = ON; PRAGMA defer_foreign_keys = false
PRAGMA legacy_alter_table
PRAGMA ignore_check_constraints
PRAGMA reverse_unordered_selects = 0
SELECT name, type, wr, strict FROM pragma_table_list WHERE name GLOB '[bmsw]*' AND name NOT GLOB 'sqlite*' ORDER BY name
SELECT name FROM pragma_table_info('bears')
SELECT name, sql FROM sqlite_master WHERE tbl_name = 'bears' ORDER BY name
SELECT * FROM sqlite_sequence
ANALYZE bears; REINDEX bears
UPDATE bears SET notes = 'lightest' ORDER BY kilos LIMIT 2; SELECT name FROM bears WHERE notes IS NOT NULL ORDER BY id
UPDATE OR IGNORE main.bears AS b SET notes = kind IS DISTINCT FROM 'Brown' WHERE b.kilos > 100 OR b.id = 5 RETURNING name, notes ORDER BY name DESC LIMIT 1 OFFSET 1
UPDATE bears SET notes = m.food FROM meals AS m WHERE m.bear = bears.id AND m.day = 2 ORDER BY m.bear DESC LIMIT 1; SELECT name, notes FROM bears ORDER BY id
WITH few AS (SELECT id FROM bears ORDER BY id LIMIT 3) DELETE FROM meals WHERE bear IN few RETURNING * ORDER BY day DESC, bear LIMIT 1
DELETE FROM "chain" LIMIT 2; SELECT count(*) FROM chain
DELETE FROM chain WHERE n IN (SELECT n FROM chain ORDER BY n LIMIT 1) RETURNING n
DELETE FROM bears WHERE name = 'Di'; SELECT count(*) FROM meals
DROP VIEW heavy; DROP INDEX by_kind; DROP TRIGGER fed; DROP TABLE IF EXISTS absent
