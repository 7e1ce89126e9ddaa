CREATE TABLE comments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    team_id INTEGER NOT NULL,
    ticket_id INTEGER NOT NULL,
    -- The author's email at the time, so that a comment keeps its author after they have left.
    author TEXT NOT NULL,
    text TEXT NOT NULL,
    created_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    FOREIGN KEY (team_id, ticket_id) REFERENCES tickets (team_id, id) ON DELETE CASCADE
);

CREATE INDEX comments_by_ticket_id ON comments (team_id, ticket_id);

CREATE TABLE attachments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    team_id INTEGER NOT NULL,
    ticket_id INTEGER NOT NULL,
    name TEXT NOT NULL,
    bytes INTEGER NOT NULL,
    storage_key TEXT NOT NULL,
    FOREIGN KEY (team_id, ticket_id) REFERENCES tickets (team_id, id) ON DELETE CASCADE
);

CREATE INDEX attachments_by_ticket_id ON attachments (team_id, ticket_id);
