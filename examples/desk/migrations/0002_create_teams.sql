CREATE TABLE teams (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    name TEXT NOT NULL
);

CREATE TABLE members (
    team_id INTEGER NOT NULL REFERENCES teams ON DELETE CASCADE,
    user_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    role TEXT NOT NULL,
    PRIMARY KEY (team_id, user_id)
) WITHOUT ROWID;

CREATE INDEX members_by_user_id ON members (user_id);

-- When an account is deleted, its team gets another owner if it needs one, and goes with its last member.
CREATE TRIGGER member_gone AFTER DELETE ON members BEGIN
    UPDATE members SET role = 'owner'
    WHERE team_id = old.team_id
        AND user_id = (SELECT min(user_id) FROM members WHERE team_id = old.team_id)
        AND NOT EXISTS (SELECT 1 FROM members WHERE team_id = old.team_id AND role = 'owner');
    DELETE FROM teams WHERE id = old.team_id AND NOT EXISTS (SELECT 1 FROM members WHERE team_id = old.team_id);
END;

CREATE TABLE invitations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    team_id INTEGER NOT NULL REFERENCES teams ON DELETE CASCADE,
    email TEXT NOT NULL COLLATE NOCASE,
    role TEXT NOT NULL,
    expires_at TEXT NOT NULL DEFAULT (datetime('now', '+7 days')),
    inviter_id TEXT NOT NULL,
    UNIQUE (team_id, email),
    FOREIGN KEY (team_id, inviter_id) REFERENCES members ON DELETE CASCADE
);

CREATE INDEX invitations_by_email ON invitations (email);

-- What each user has sent in the last day, in all of their teams.
CREATE TABLE invitation_mails (
    user_id TEXT NOT NULL REFERENCES users ON DELETE CASCADE,
    sent_at TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP
);

CREATE INDEX invitation_mails_by_user_id ON invitation_mails (user_id);
