INSERT OR IGNORE INTO favorites SELECT id, ? FROM articles WHERE slug = ?
