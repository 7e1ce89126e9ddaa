CREATE TABLE cards (id INTEGER PRIMARY KEY, board_id INTEGER NOT NULL, title TEXT NOT NULL);
CREATE INDEX cards_by_board ON cards (board_id);

-- The same, but not live.
CREATE TABLE plain_cards (id INTEGER PRIMARY KEY, board_id INTEGER NOT NULL, title TEXT NOT NULL);
CREATE INDEX plain_cards_by_board ON plain_cards (board_id);
