DELETE FROM follows WHERE follower_id = ? AND author_id = (SELECT id FROM users WHERE username = ?)
