-- ?1 is the viewer, ?2 a limit and ?3 an offset.
SELECT json_object(
    'articles', json_group_array(json(summary)),
    'articlesCount', (SELECT coalesce(sum(length), 0) FROM followed_lists WHERE follower_id = ?1)
)
FROM (
    SELECT summary FROM seen_summaries
    WHERE viewer = ?1 AND id IN (
        SELECT article_id FROM followed_lists CROSS JOIN listed ON list = name
        WHERE follower_id = ?1
            -- Each followed author's newest are enough, however many they have written.
            AND article_id >= coalesce((
                SELECT article_id FROM listed WHERE list = name
                ORDER BY article_id DESC
                LIMIT 1 OFFSET ?2 + ?3
            ), 0)
        ORDER BY article_id DESC
        LIMIT ?2 OFFSET ?3
    )
    ORDER BY id DESC
)
