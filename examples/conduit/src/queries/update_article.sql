-- Two updates in one millisecond still get different times.
UPDATE articles SET
    slug = ?,
    title = coalesce(?, title),
    description = coalesce(?, description),
    body = coalesce(?, body),
    updated_at = max(?, updated_at + 1)
WHERE id = ?
