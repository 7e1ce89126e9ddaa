-- DEFAULT_TEAM is the scope itself in the database that has no other, and else another scope.
CREATE TABLE labels (id INTEGER PRIMARY KEY, name TEXT, n INTEGER);

CREATE TABLE projects (
    id INTEGER PRIMARY KEY,
    team_id INTEGER NOT NULL DEFAULT DEFAULT_TEAM,
    name TEXT,
    n INTEGER,
    UNIQUE (team_id, id),
    UNIQUE (team_id, name)
);

CREATE TABLE tickets (
    id INTEGER PRIMARY KEY,
    team_id INTEGER NOT NULL DEFAULT DEFAULT_TEAM,
    name TEXT,
    n INTEGER REFERENCES projects ON DELETE SET NULL,
    FOREIGN KEY (team_id, n) REFERENCES projects (team_id, id)
);

CREATE INDEX tickets_by_name ON tickets (team_id, name);

-- As a table would be that was there before its scope was declared.
CREATE TABLE comments (
    id INTEGER PRIMARY KEY,
    team_id INTEGER NOT NULL DEFAULT DEFAULT_TEAM,
    name TEXT,
    n INTEGER REFERENCES tickets ON DELETE CASCADE ON UPDATE CASCADE
);

CREATE INDEX comments_by_ticket ON comments (n);

CREATE TRIGGER comment_inserted AFTER INSERT ON comments
WHEN EXISTS (SELECT 1 FROM tickets WHERE id = new.n AND team_id IS NOT new.team_id)
BEGIN SELECT RAISE(ABORT, 'FOREIGN KEY constraint failed'); END;

CREATE TRIGGER comment_updated AFTER UPDATE OF n ON comments
WHEN EXISTS (SELECT 1 FROM tickets WHERE id = new.n AND team_id IS NOT new.team_id)
BEGIN SELECT RAISE(ABORT, 'FOREIGN KEY constraint failed'); END;

CREATE TABLE tags (
    owner INTEGER NOT NULL DEFAULT DEFAULT_TEAM,
    id INTEGER NOT NULL DEFAULT 99,
    name TEXT,
    n INTEGER,
    PRIMARY KEY (owner, id)
) WITHOUT ROWID;

CREATE VIRTUAL TABLE search USING fts5(name, team_id UNINDEXED);

CREATE TRIGGER ticket_inserted AFTER INSERT ON tickets BEGIN
    INSERT INTO search (rowid, name, team_id) VALUES (new.id, new.name, new.team_id);
    UPDATE projects SET n = n + 1 WHERE id = new.n AND team_id = new.team_id;
END;

CREATE TRIGGER ticket_updated AFTER UPDATE ON tickets BEGIN
    DELETE FROM search WHERE rowid = old.id;
    INSERT INTO search (rowid, name, team_id) VALUES (new.id, new.name, new.team_id);
END;

CREATE TRIGGER ticket_deleted AFTER DELETE ON tickets BEGIN
    DELETE FROM search WHERE rowid = old.id;
    INSERT INTO tags (owner, id, n) VALUES (old.team_id, 50, 1) ON CONFLICT (owner, id) DO UPDATE SET n = n + 1;
END;

CREATE VIEW board AS SELECT t.id, p.name, t.n FROM tickets t LEFT JOIN projects p ON p.id = t.n OR t.n IS NULL;

CREATE VIEW totals (id, name, n) AS SELECT min(id), name, count(*) FROM board GROUP BY name -- A view of a view.
;
