-- The viewer, the article, and the last id that is known. This many of the longest still fit in one result.
SELECT * FROM seen_comments WHERE viewer = ? AND article_id = ? AND id > ? ORDER BY id LIMIT 250
