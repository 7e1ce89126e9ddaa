INSERT OR IGNORE INTO tags SELECT articles.id, value FROM json_each(?), articles WHERE slug = ?
