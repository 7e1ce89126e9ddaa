-- The id is that of Servy's account, which has the email and the password.
CREATE TABLE users (
    id TEXT PRIMARY KEY,
    username TEXT NOT NULL UNIQUE COLLATE NOCASE,
    bio TEXT,
    image TEXT
) WITHOUT ROWID;

CREATE TABLE follows (
    follower_id TEXT NOT NULL REFERENCES users,
    author_id TEXT NOT NULL REFERENCES users,
    PRIMARY KEY (follower_id, author_id)
) WITHOUT ROWID;

-- Times are in milliseconds since 1970. A newer article has a higher id, and no id is used twice.
CREATE TABLE articles (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    slug TEXT NOT NULL UNIQUE,
    author_id TEXT NOT NULL REFERENCES users,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    title TEXT NOT NULL,
    description TEXT NOT NULL,
    body TEXT NOT NULL
);

CREATE TABLE tags (
    article_id INTEGER NOT NULL REFERENCES articles ON DELETE CASCADE,
    name TEXT NOT NULL COLLATE NOCASE,
    PRIMARY KEY (article_id, name)
) WITHOUT ROWID;

CREATE TABLE favorites (
    article_id INTEGER NOT NULL REFERENCES articles ON DELETE CASCADE,
    user_id TEXT NOT NULL REFERENCES users,
    PRIMARY KEY (article_id, user_id)
) WITHOUT ROWID;

CREATE TABLE comments (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    article_id INTEGER NOT NULL REFERENCES articles ON DELETE CASCADE,
    author_id TEXT NOT NULL REFERENCES users,
    created_at INTEGER NOT NULL,
    body TEXT NOT NULL
);
CREATE INDEX comments_by_article ON comments (article_id);
