UPDATE users SET username = coalesce(?, username), bio = iif(?, ?, bio), image = iif(?, ?, image) WHERE id = ?
