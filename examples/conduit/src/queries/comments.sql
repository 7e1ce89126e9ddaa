-- Up to :limit of an article's comments, from the id :first on.
SELECT id, body, author, createdAt AS "created_at: NOT NULL", updatedAt AS "updated_at: NOT NULL"
FROM seen_comments
WHERE viewer = :viewer AND article_id = :article_id AND id >= :first
ORDER BY id
LIMIT :limit
