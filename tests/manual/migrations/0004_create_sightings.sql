CREATE TABLE sightings (id INTEGER PRIMARY KEY, report TEXT NOT NULL, event_id TEXT UNIQUE);

CREATE VIRTUAL TABLE sightings_search USING fts5(report, tokenize = 'unicode61 remove_diacritics 2');

CREATE TRIGGER sighting_added AFTER INSERT ON sightings BEGIN
    INSERT INTO sightings_search (rowid, report) VALUES (new.id, new.report);
END;

CREATE TRIGGER sighting_changed AFTER UPDATE OF report ON sightings BEGIN
    UPDATE sightings_search SET report = new.report WHERE rowid = new.id;
END;

CREATE TRIGGER sighting_deleted AFTER DELETE ON sightings BEGIN
    DELETE FROM sightings_search WHERE rowid = old.id;
END;
