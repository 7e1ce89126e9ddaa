-- Each list of articles, with its length, so that a page costs the same however long that is. A list is named `all`,
-- `tag:` and a tag, or `author:` or `favorited:` and a username.
CREATE TABLE listed (
    list TEXT NOT NULL COLLATE NOCASE,
    article_id INTEGER NOT NULL,
    PRIMARY KEY (list, article_id)
) WITHOUT ROWID;

CREATE TABLE lists (name TEXT PRIMARY KEY COLLATE NOCASE, length INTEGER NOT NULL) WITHOUT ROWID;

CREATE TRIGGER list_grows AFTER INSERT ON listed BEGIN
    INSERT INTO lists VALUES (new.list, 1) ON CONFLICT DO UPDATE SET length = length + 1;
END;

CREATE TRIGGER list_shrinks AFTER DELETE ON listed BEGIN
    UPDATE lists SET length = length - 1 WHERE name = old.list;
    DELETE FROM lists WHERE name = old.list AND length = 0;
END;

CREATE TRIGGER article_added AFTER INSERT ON articles BEGIN
    INSERT INTO listed VALUES ('all', new.id);
    INSERT INTO listed SELECT 'author:' || username, new.id FROM users WHERE id = new.author_id;
END;

CREATE TRIGGER article_removed AFTER DELETE ON articles BEGIN
    DELETE FROM listed
    WHERE list IN ('all', (SELECT 'author:' || username FROM users WHERE id = old.author_id)) AND article_id = old.id;
END;

CREATE TRIGGER tag_added AFTER INSERT ON tags BEGIN
    INSERT INTO listed VALUES ('tag:' || new.name, new.article_id);
END;

CREATE TRIGGER tag_removed AFTER DELETE ON tags BEGIN
    DELETE FROM listed WHERE list = 'tag:' || old.name AND article_id = old.article_id;
END;

CREATE TRIGGER favorite_added AFTER INSERT ON favorites BEGIN
    INSERT INTO listed SELECT 'favorited:' || username, new.article_id FROM users WHERE id = new.user_id;
END;

CREATE TRIGGER favorite_removed AFTER DELETE ON favorites BEGIN
    DELETE FROM listed
    WHERE list = (SELECT 'favorited:' || username FROM users WHERE id = old.user_id) AND article_id = old.article_id;
END;

CREATE TRIGGER user_renamed AFTER UPDATE OF username ON users WHEN new.username != old.username BEGIN
    UPDATE listed SET list = 'author:' || new.username WHERE list = 'author:' || old.username;
    UPDATE lists SET name = 'author:' || new.username WHERE name = 'author:' || old.username;
    UPDATE listed SET list = 'favorited:' || new.username WHERE list = 'favorited:' || old.username;
    UPDATE lists SET name = 'favorited:' || new.username WHERE name = 'favorited:' || old.username;
END;

CREATE VIEW followed_lists AS
SELECT follower_id, lists.* FROM follows CROSS JOIN users ON id = author_id CROSS JOIN lists ON name = 'author:' || username;
