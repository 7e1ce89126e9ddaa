CREATE TABLE preferences (
    team_id INTEGER PRIMARY KEY REFERENCES teams ON DELETE CASCADE,
    time_zone TEXT NOT NULL,
    language TEXT NOT NULL,
    webhook_url TEXT,
    outgoing_secret TEXT NOT NULL,
    incoming_secret TEXT NOT NULL,
    -- When the next reminder is due. A job for an earlier moment sends nothing.
    remind_at TEXT NOT NULL
);
