SELECT
    slug, title, description, body, author, favorited,
    tagList AS tag_list,
    favoritesCount AS favorites_count,
    createdAt AS "created_at: NOT NULL",
    updatedAt AS "updated_at: NOT NULL"
FROM seen_articles
WHERE viewer = :viewer AND slug = :slug
