CREATE TABLE trails (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);

CREATE TABLE bears_trails (
    bear_id INTEGER NOT NULL REFERENCES bears ON DELETE CASCADE,
    trail_id INTEGER NOT NULL REFERENCES trails ON DELETE CASCADE,
    PRIMARY KEY (bear_id, trail_id)
) WITHOUT ROWID;

CREATE INDEX bears_trails_by_trail_id ON bears_trails (trail_id);
