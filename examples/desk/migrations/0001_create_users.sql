-- Servy keeps a row here for each account.
CREATE TABLE users (
    id TEXT PRIMARY KEY,
    email TEXT NOT NULL
) WITHOUT ROWID;
