INSERT OR IGNORE INTO follows SELECT ?, id FROM users WHERE username = ?
