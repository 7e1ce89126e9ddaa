-- A new title brings a new slug. Two updates in one millisecond still get different times.
UPDATE articles SET
    slug = iif(?1 != title, ?2, slug),
    title = coalesce(?1, title),
    description = coalesce(?3, description),
    body = coalesce(?4, body),
    updated_at = max(?5, updated_at + 1)
WHERE id = ?6
RETURNING slug
