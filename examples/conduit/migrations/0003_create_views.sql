-- Each view has a row for each `viewer`, as that user sees it. This one stands for whoever is not logged in.
INSERT INTO users (id, username) VALUES ('', '');

CREATE VIEW seen_profiles AS
SELECT viewer.id AS viewer, author.id, author.username, json_object(
    'username', author.username,
    'bio', author.bio,
    'image', author.image,
    'following', json(iif(
        EXISTS (SELECT 1 FROM follows WHERE follower_id = viewer.id AND author_id = author.id), 'true', 'false'
    ))
) AS profile
FROM users AS viewer, users AS author;

CREATE VIEW seen_articles AS
SELECT
    viewer, articles.id, slug, title, description, body, profile AS author,
    (SELECT json_group_array(name) FROM (SELECT name FROM tags WHERE article_id = articles.id ORDER BY name)) AS tagList,
    strftime('%Y-%m-%dT%H:%M:%fZ', created_at / 1000.0, 'unixepoch') AS createdAt,
    strftime('%Y-%m-%dT%H:%M:%fZ', updated_at / 1000.0, 'unixepoch') AS updatedAt,
    EXISTS (SELECT 1 FROM favorites WHERE user_id = viewer AND article_id = articles.id) AS favorited,
    (SELECT count(*) FROM favorites WHERE article_id = articles.id) AS favoritesCount
FROM articles CROSS JOIN seen_profiles ON seen_profiles.id = author_id;

-- An article as a list has it.
CREATE VIEW seen_summaries AS
SELECT viewer, id, json_object(
    'slug', slug, 'title', title, 'description', description, 'tagList', json(tagList),
    'createdAt', createdAt, 'updatedAt', updatedAt,
    'favorited', json(iif(favorited, 'true', 'false')), 'favoritesCount', favoritesCount, 'author', json(author)
) AS summary
FROM seen_articles;

CREATE VIEW seen_comments AS
SELECT
    viewer, comments.id, article_id, body, profile AS author,
    strftime('%Y-%m-%dT%H:%M:%fZ', created_at / 1000.0, 'unixepoch') AS createdAt,
    strftime('%Y-%m-%dT%H:%M:%fZ', created_at / 1000.0, 'unixepoch') AS updatedAt
FROM comments CROSS JOIN seen_profiles ON seen_profiles.id = author_id;
