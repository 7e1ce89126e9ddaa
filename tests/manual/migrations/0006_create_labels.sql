CREATE TABLE labels (id INTEGER PRIMARY KEY, team_id INTEGER NOT NULL, name TEXT NOT NULL, UNIQUE (team_id, name), UNIQUE (team_id, id));

CREATE TABLE tickets_labels (
    team_id INTEGER NOT NULL,
    ticket_id INTEGER NOT NULL,
    label_id INTEGER NOT NULL,
    PRIMARY KEY (team_id, ticket_id, label_id),
    FOREIGN KEY (team_id, ticket_id) REFERENCES tickets (team_id, id) ON DELETE CASCADE,
    FOREIGN KEY (team_id, label_id) REFERENCES labels (team_id, id) ON DELETE CASCADE
) WITHOUT ROWID;

CREATE INDEX tickets_labels_by_label_id ON tickets_labels (team_id, label_id);
