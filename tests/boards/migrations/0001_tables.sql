CREATE TABLE members (team_id INTEGER NOT NULL, name TEXT NOT NULL, PRIMARY KEY (team_id, name));

INSERT INTO members VALUES (1, 'ann'), (1, 'bo'), (2, 'cy');

-- All teams share these.
CREATE TABLE colours (id INTEGER PRIMARY KEY, name TEXT NOT NULL);

INSERT INTO colours VALUES (1, 'red');

CREATE TABLE lanes (
    id INTEGER PRIMARY KEY,
    team_id INTEGER NOT NULL,
    name TEXT NOT NULL,
    cards INTEGER NOT NULL DEFAULT 0,
    UNIQUE (team_id, id),
    UNIQUE (team_id, name)
);

INSERT INTO lanes (id, team_id, name) VALUES (1, 1, 'todo'), (2, 2, 'todo');

CREATE TABLE cards (
    id INTEGER PRIMARY KEY,
    team_id INTEGER NOT NULL,
    title TEXT NOT NULL,
    lane_id INTEGER REFERENCES lanes ON DELETE CASCADE,
    parent_id INTEGER REFERENCES cards ON DELETE SET NULL,
    colour_id INTEGER DEFAULT 1 REFERENCES colours ON DELETE SET NULL,
    FOREIGN KEY (team_id, lane_id) REFERENCES lanes (team_id, id)
);

CREATE INDEX cards_by_team ON cards (team_id);

-- In place of a composite key for parent_id.
CREATE TRIGGER parent_inserted AFTER INSERT ON cards
WHEN EXISTS (SELECT 1 FROM cards WHERE id = new.parent_id AND team_id IS NOT new.team_id)
BEGIN SELECT RAISE(ABORT, 'FOREIGN KEY constraint failed'); END;

CREATE TRIGGER parent_updated AFTER UPDATE OF parent_id ON cards
WHEN EXISTS (SELECT 1 FROM cards WHERE id = new.parent_id AND team_id IS NOT new.team_id)
BEGIN SELECT RAISE(ABORT, 'FOREIGN KEY constraint failed'); END;

CREATE VIRTUAL TABLE search USING fts5(title, team_id UNINDEXED);

CREATE TRIGGER card_added AFTER INSERT ON cards BEGIN
    INSERT INTO search (rowid, title, team_id) VALUES (new.id, new.title, new.team_id);
    UPDATE lanes SET cards = cards + 1 WHERE id = new.lane_id AND team_id = new.team_id;
END;

CREATE TRIGGER card_deleted AFTER DELETE ON cards BEGIN
    DELETE FROM search WHERE rowid = old.id;
END;

CREATE VIEW board AS
SELECT cards.id, title, colours.name AS colour FROM cards LEFT JOIN colours ON colours.id = colour_id;

-- No view watches these.
CREATE TABLE notes (author TEXT NOT NULL, topic TEXT NOT NULL, text TEXT NOT NULL, PRIMARY KEY (author, topic)) WITHOUT ROWID;
