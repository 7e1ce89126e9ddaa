CREATE TABLE tickets (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    team_id INTEGER NOT NULL REFERENCES teams ON DELETE CASCADE,
    title TEXT NOT NULL,
    -- The title without case or accents, which `{new}` and `{changes}` write for the search.
    title_folded TEXT,
    description TEXT,
    status TEXT NOT NULL,
    assignee_id TEXT,
    created_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP,
    -- The id of the incoming webhook that made it. A sender may deliver one event twice.
    event_id TEXT,
    FOREIGN KEY (team_id, assignee_id) REFERENCES members
);

CREATE UNIQUE INDEX tickets_by_team_id_and_id ON tickets (team_id, id);
CREATE UNIQUE INDEX tickets_by_event_id ON tickets (team_id, event_id) WHERE event_id IS NOT NULL;
CREATE INDEX tickets_by_status ON tickets (team_id, status);
CREATE INDEX tickets_by_assignee_id ON tickets (team_id, assignee_id);
CREATE INDEX tickets_by_assignee_id_and_status ON tickets (team_id, assignee_id, status);

-- ON DELETE SET NULL would clear the team too, since that is part of the key.
CREATE TRIGGER assignee_gone BEFORE DELETE ON members BEGIN
    UPDATE tickets SET assignee_id = NULL WHERE team_id = old.team_id AND assignee_id = old.user_id;
END;

CREATE TABLE tags (
    team_id INTEGER NOT NULL,
    ticket_id INTEGER NOT NULL,
    name TEXT NOT NULL,
    PRIMARY KEY (team_id, ticket_id, name),
    FOREIGN KEY (team_id, ticket_id) REFERENCES tickets (team_id, id) ON DELETE CASCADE
) WITHOUT ROWID;

CREATE INDEX tags_by_name ON tags (team_id, name, ticket_id);

CREATE VIEW tagged_tickets AS
SELECT *, (SELECT json_group_array(name) FROM tags WHERE ticket_id = tickets.id) AS tags FROM tickets;

-- The triggers keep the search in step with the tickets.
CREATE VIRTUAL TABLE tickets_search USING fts5(
    team_id UNINDEXED, in_title, in_description, tokenize = 'unicode61 remove_diacritics 2'
);

CREATE TRIGGER tickets_search_insert AFTER INSERT ON tickets BEGIN
    INSERT INTO tickets_search (rowid, team_id, in_title, in_description)
    VALUES (new.id, new.team_id, new.title || ' ' || coalesce(new.title_folded, ''), new.description);
END;

CREATE TRIGGER tickets_search_update AFTER UPDATE OF title, description ON tickets BEGIN
    UPDATE tickets_search SET in_title = new.title || ' ' || coalesce(new.title_folded, ''), in_description = new.description
    WHERE rowid = new.id;
END;

CREATE TRIGGER tickets_search_delete AFTER DELETE ON tickets BEGIN
    DELETE FROM tickets_search WHERE rowid = old.id;
END;
