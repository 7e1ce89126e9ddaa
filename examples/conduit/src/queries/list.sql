-- ?1 is the viewer, ?2 a limit and ?3 an offset. Each article is in the lists ?4, ?5 and ?6.
SELECT json_object(
    'articles', json_group_array(json(summary)),
    -- A list knows its length, so only combined filters take counting.
    'articlesCount', CASE
        WHEN ?5 = 'all' THEN coalesce((SELECT length FROM lists WHERE name = ?4), 0)
        ELSE (
            SELECT count(*) FROM listed AS first
            WHERE list = ?4
                AND EXISTS (SELECT 1 FROM listed WHERE list = ?5 AND article_id = first.article_id)
                AND EXISTS (SELECT 1 FROM listed WHERE list = ?6 AND article_id = first.article_id)
        )
    END
)
FROM (
    SELECT summary FROM seen_summaries
    WHERE viewer = ?1 AND id IN (
        SELECT article_id FROM listed AS first
        WHERE list = ?4
            AND EXISTS (SELECT 1 FROM listed WHERE list = ?5 AND article_id = first.article_id)
            AND EXISTS (SELECT 1 FROM listed WHERE list = ?6 AND article_id = first.article_id)
        ORDER BY article_id DESC
        LIMIT ?2 OFFSET ?3
    )
    ORDER BY id DESC
)
