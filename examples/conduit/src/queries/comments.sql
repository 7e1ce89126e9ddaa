-- The specification has no pages of comments. This many of the longest still fit in one result.
SELECT * FROM seen_comments WHERE viewer = ? AND article_id = ? ORDER BY id DESC LIMIT 400
