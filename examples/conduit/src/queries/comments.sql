-- The viewer, the article, the last id that is known, and a limit.
SELECT * FROM seen_comments
WHERE viewer = ? AND article_id = ? AND id > ?
ORDER BY id
LIMIT ?
