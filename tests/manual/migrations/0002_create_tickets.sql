CREATE TABLE members (team_id INTEGER NOT NULL, user_id TEXT NOT NULL, PRIMARY KEY (team_id, user_id));
CREATE TABLE tickets (id INTEGER PRIMARY KEY, team_id INTEGER NOT NULL, title TEXT NOT NULL);
CREATE UNIQUE INDEX tickets_by_team_id ON tickets (team_id, id);
