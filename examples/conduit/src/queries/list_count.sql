-- How many articles are in all three lists. Only where filters are combined does that take counting.
SELECT CASE WHEN ?2 = 'all' THEN coalesce((SELECT length FROM lists WHERE name = ?1), 0) ELSE (
    SELECT count(*) FROM listed AS first WHERE list = ?1
    AND EXISTS (SELECT 1 FROM listed WHERE list = ?2 AND article_id = first.article_id)
    AND EXISTS (SELECT 1 FROM listed WHERE list = ?3 AND article_id = first.article_id)
) END AS count
