-- The viewer, a limit, an offset, and three lists that each article is in.
SELECT slug, title, description, tagList, createdAt, updatedAt, favorited, favoritesCount, author
FROM seen_articles
WHERE viewer = ?1 AND id IN (
    SELECT article_id FROM listed AS first WHERE list = ?4
    AND EXISTS (SELECT 1 FROM listed WHERE list = ?5 AND article_id = first.article_id)
    AND EXISTS (SELECT 1 FROM listed WHERE list = ?6 AND article_id = first.article_id)
    ORDER BY article_id DESC LIMIT ?2 OFFSET ?3
)
ORDER BY id DESC
