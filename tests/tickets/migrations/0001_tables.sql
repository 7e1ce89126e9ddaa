CREATE TABLE users (id TEXT PRIMARY KEY, email TEXT) WITHOUT ROWID;

CREATE TABLE teams (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    owner_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE
);

CREATE TABLE tickets (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    title TEXT NOT NULL COLLATE NOCASE,
    status TEXT NOT NULL,
    notes TEXT,
    reference TEXT UNIQUE,
    hours REAL,
    is_urgent INTEGER NOT NULL,
    parent_id INTEGER REFERENCES tickets,
    team_id INTEGER REFERENCES teams ON DELETE SET NULL,
    opened_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP
);

CREATE TABLE events (ticket_id INTEGER NOT NULL REFERENCES tickets, what TEXT NOT NULL);

-- What the jobs have done.
CREATE TABLE announcements (job TEXT PRIMARY KEY, ticket_id INTEGER NOT NULL, title TEXT NOT NULL) WITHOUT ROWID;

CREATE VIRTUAL TABLE search USING fts5(title);

CREATE TRIGGER searchable AFTER INSERT ON tickets BEGIN
    INSERT INTO search (rowid, title) VALUES (new.id, new.title);
END;
