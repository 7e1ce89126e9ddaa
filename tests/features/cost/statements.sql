-- Statements on which the cost meter is compared with workerd, in order, one a line.

-- The schema
CREATE TABLE keepers (id INTEGER PRIMARY KEY, email TEXT NOT NULL UNIQUE, name TEXT NOT NULL, bears INTEGER NOT NULL DEFAULT 0)
CREATE TABLE bears (id INTEGER PRIMARY KEY, name TEXT NOT NULL, kind TEXT NOT NULL, weight REAL, born INTEGER NOT NULL, chip TEXT, keeper INTEGER REFERENCES keepers ON DELETE SET NULL, notes TEXT NOT NULL DEFAULT '{}')
CREATE INDEX bears_by_kind ON bears (kind, born)
CREATE INDEX bears_by_keeper ON bears (keeper)
CREATE UNIQUE INDEX bears_by_chip ON bears (chip) WHERE chip NOT NULL
CREATE TABLE meals (id INTEGER PRIMARY KEY AUTOINCREMENT, bear INTEGER NOT NULL REFERENCES bears ON DELETE CASCADE, food TEXT NOT NULL, grams INTEGER NOT NULL)
CREATE INDEX meals_by_bear ON meals (bear)
CREATE TABLE tags (bear INTEGER NOT NULL, tag TEXT NOT NULL, PRIMARY KEY (bear, tag)) WITHOUT ROWID
CREATE INDEX tags_by_tag ON tags (tag)
CREATE TABLE visits (day INTEGER, page TEXT, count INTEGER, PRIMARY KEY (day, page))
CREATE TABLE scraps (text)
CREATE VIRTUAL TABLE stories USING fts5(text)
CREATE VIEW heavy AS SELECT * FROM bears WHERE weight > 300
CREATE TRIGGER count_bears AFTER INSERT ON bears WHEN NEW.keeper NOT NULL BEGIN UPDATE keepers SET bears = bears + 1 WHERE id = NEW.keeper; END
CREATE TRIGGER tell_of_meals AFTER INSERT ON meals WHEN NEW.grams > 900 BEGIN INSERT INTO stories VALUES ('a feast of ' || NEW.food); END

-- Inserts
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20) INSERT INTO keepers (email, name) SELECT 'k' || i || '@example.com', 'Keeper ' || i FROM n
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 300) INSERT INTO bears (name, kind, weight, born, chip, keeper) SELECT 'Bear ' || i, 'kind ' || (i % 7), i * 37 % 500, 1990 + i % 30, iif(i % 3, NULL, 'chip ' || i), iif(i % 5, i % 20 + 1, NULL) FROM n
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000) INSERT INTO meals (bear, food, grams) SELECT i * 13 % 250 + 1, 'food ' || (i % 11), i * 7 % 1000 FROM n
INSERT INTO tags SELECT id, 'tag ' || (id % 9) FROM bears WHERE id % 2
INSERT INTO keepers (email, name) VALUES ('ann@example.com', 'Ann')
INSERT INTO bears (name, kind, born) VALUES ('Baloo', 'sloth', 2001)
INSERT INTO bears (name, kind, born, chip) VALUES ('Paddington', 'spectacled', 2002, 'P1')
INSERT INTO bears (name, kind, born, keeper) VALUES ('Winnie', 'black', 2003, 4) RETURNING id
INSERT INTO bears (name, kind, born, chip, keeper) VALUES ('Yogi', 'brown', 2004, 'Y1', 5) RETURNING *
INSERT INTO meals (bear, food, grams) VALUES (1, 'honey', 100)
INSERT INTO meals (bear, food, grams) VALUES (2, 'salmon', 950), (3, 'berries', 20), (4, 'ants', 5)
INSERT INTO tags VALUES (2, 'shy')
INSERT OR IGNORE INTO tags VALUES (2, 'shy')
INSERT OR IGNORE INTO tags SELECT 2, value FROM json_each('["shy", "old", "kind"]')
INSERT INTO visits VALUES (1, '/', 1) ON CONFLICT DO UPDATE SET count = count + 1
INSERT INTO visits VALUES (1, '/', 1) ON CONFLICT DO UPDATE SET count = count + 1
INSERT OR REPLACE INTO visits VALUES (1, '/', 7)
INSERT INTO keepers (email, name) VALUES ('ann@example.com', 'Anne') ON CONFLICT (email) DO NOTHING
INSERT INTO scraps SELECT name FROM bears ORDER BY weight DESC LIMIT 40
INSERT INTO stories VALUES ('the bear went over the mountain')

-- Reads of one table
SELECT 1
SELECT * FROM bears WHERE id = 7
SELECT * FROM bears WHERE id = 7000
SELECT * FROM keepers WHERE email = 'ann@example.com'
SELECT * FROM keepers WHERE email = 'nobody@example.com'
SELECT * FROM bears WHERE chip = 'chip 30'
SELECT * FROM bears
SELECT * FROM bears WHERE name = 'Bear 250'
SELECT * FROM bears WHERE name LIKE '%25%' AND weight > 100
SELECT * FROM bears WHERE name = 'Bear 250' LIMIT 1
SELECT * FROM bears ORDER BY id DESC LIMIT 20
SELECT * FROM bears ORDER BY id LIMIT 20 OFFSET 200
SELECT * FROM bears WHERE id > 100 ORDER BY id LIMIT 21
SELECT * FROM bears WHERE kind = 'kind 3'
SELECT * FROM bears WHERE kind = 'kind 3' AND weight > 250 AND name != 'Bear 10'
SELECT * FROM bears WHERE kind = 'kind 3' AND born BETWEEN 2000 AND 2010
SELECT * FROM bears WHERE kind = 'kind 3' ORDER BY born DESC LIMIT 5
SELECT * FROM bears WHERE kind = 'kind 3' ORDER BY weight LIMIT 5
SELECT * FROM bears ORDER BY weight
SELECT * FROM bears ORDER BY weight DESC, name LIMIT 10
SELECT * FROM bears WHERE id IN (1, 5, 9, 4000)
SELECT * FROM bears WHERE id IN (SELECT value FROM json_each('[3, 4, 5, 6, 7, 8]'))
SELECT * FROM bears WHERE kind IN ('kind 1', 'kind 2', 'none')
SELECT * FROM bears WHERE keeper = 3 OR kind = 'kind 5'
SELECT * FROM heavy WHERE keeper = 2
SELECT * FROM tags WHERE tag = 'tag 4'
SELECT * FROM tags WHERE bear = 2 AND tag = 'old'
SELECT DISTINCT food FROM meals
SELECT notes ->> '$.mood' FROM bears WHERE keeper = 7

-- Aggregates
SELECT count(*) FROM meals
SELECT count(*) FROM meals WHERE grams > 500
SELECT count(*) FROM meals WHERE bear BETWEEN 10 AND 90 AND grams > 500 AND food != 'food 3'
SELECT max(id) FROM meals
SELECT min(born) FROM bears WHERE kind = 'kind 2'
SELECT sum(grams) FROM meals WHERE bear = 14
SELECT kind, count(*) FROM bears GROUP BY kind
SELECT food, avg(grams) FROM meals GROUP BY food HAVING count(*) > 2 ORDER BY 2 DESC
SELECT name, rank() OVER (PARTITION BY kind ORDER BY weight) FROM bears WHERE keeper = 3

-- Joins and subqueries
SELECT * FROM bears JOIN keepers ON keepers.id = bears.keeper WHERE bears.id = 12
SELECT * FROM bears JOIN keepers ON keepers.id = bears.keeper WHERE kind = 'kind 1'
SELECT * FROM bears LEFT JOIN keepers ON keepers.id = bears.keeper ORDER BY bears.id DESC LIMIT 30
SELECT bears.name, sum(grams) FROM bears JOIN meals ON meals.bear = bears.id WHERE weight > 400 GROUP BY bears.id
SELECT keepers.name, count(*) FROM keepers JOIN bears ON keeper = keepers.id JOIN meals ON bear = bears.id WHERE grams < 300 GROUP BY keepers.id ORDER BY 2 DESC LIMIT 3
SELECT bears.name FROM tags JOIN bears ON bears.id = tags.bear WHERE tag = 'tag 2' ORDER BY born DESC LIMIT 10
SELECT * FROM scraps JOIN bears ON bears.name = scraps.text
SELECT name, (SELECT count(*) FROM meals WHERE bear = bears.id) FROM bears WHERE keeper = 8
SELECT name FROM bears WHERE keeper = 9 AND EXISTS (SELECT 1 FROM tags WHERE bear = bears.id)
SELECT name FROM bears WHERE id NOT IN (SELECT bear FROM meals)
SELECT name FROM bears WHERE keeper = 2 UNION ALL SELECT name FROM keepers WHERE id < 4
SELECT kind FROM bears WHERE keeper = 2 UNION SELECT kind FROM bears WHERE keeper = 3
WITH big AS MATERIALIZED (SELECT * FROM meals WHERE grams > 950) SELECT count(*) FROM big JOIN bears ON bears.id = big.bear
SELECT * FROM stories WHERE stories MATCH 'feast' LIMIT 10
SELECT * FROM stories WHERE stories MATCH 'feast' ORDER BY rank

-- Updates
UPDATE bears SET weight = 10 WHERE id = 5
UPDATE bears SET kind = 'polar', born = 1999 WHERE id = 5 RETURNING *
UPDATE bears SET chip = 'new' WHERE id = 5
UPDATE bears SET chip = NULL WHERE id = 6
UPDATE bears SET keeper = 1 WHERE keeper = 2
UPDATE bears SET weight = weight + 1 WHERE weight < 100
UPDATE bears SET weight = 0 WHERE id = 9000
UPDATE bears SET chip = iif(id % 2, 'odd ' || id, NULL) WHERE kind = 'kind 6'
UPDATE keepers SET email = 'anne@example.com' WHERE email = 'ann@example.com'
UPDATE tags SET tag = 'bold' WHERE bear = 2 AND tag = 'shy'
UPDATE keepers SET bears = counted.n FROM (SELECT keeper, count(*) AS n FROM bears GROUP BY keeper) AS counted WHERE counted.keeper = keepers.id
UPDATE stories SET text = 'the other side' WHERE rowid = 1

-- Deletes, and changes to tables that have rows
DELETE FROM meals WHERE id = 3
DELETE FROM meals WHERE grams < 50
DELETE FROM tags WHERE tag = 'tag 1'
DELETE FROM bears WHERE id = 14
DELETE FROM bears WHERE kind = 'kind 4' RETURNING id
DELETE FROM keepers WHERE id = 4
DELETE FROM stories WHERE rowid = 2
DELETE FROM scraps
CREATE INDEX meals_by_food ON meals (food)
ALTER TABLE bears ADD COLUMN is_tame INTEGER NOT NULL DEFAULT 0
DROP INDEX meals_by_food
DROP TABLE visits
