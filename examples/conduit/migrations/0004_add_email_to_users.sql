-- Servy keeps it in step with the account.
ALTER TABLE users ADD COLUMN email TEXT;
