-- A bio or an image may be set to NULL, so a flag before each says whether it was sent.
UPDATE users SET
    username = coalesce(?, username),
    bio = iif(?, ?, bio),
    image = iif(?, ?, image)
WHERE id = ?
