DELETE FROM favorites WHERE (user_id, article_id) = (SELECT ?, id FROM articles WHERE slug = ?)
