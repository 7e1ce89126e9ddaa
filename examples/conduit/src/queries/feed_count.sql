SELECT coalesce(sum(length), 0) AS count FROM followed_lists WHERE follower_id = ?
