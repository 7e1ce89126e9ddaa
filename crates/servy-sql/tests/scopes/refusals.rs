//! The ways round a scope, and what each is told.

use crate::{DECLARED, schema, tables};
use servy_sql::schema::Schema;
use servy_sql::scopes::Scopes;

fn declare(migration: &str, lines: &str) -> Result<Scopes, String> {
    let mut schema = Schema::empty().unwrap();
    schema.migrate(&(tables(1) + migration)).unwrap();
    Scopes::new(&mut schema, &format!("{DECLARED}\n{lines}")).map_err(|(_, cause)| cause)
}

#[track_caller]
fn assert_refused<T>(outcome: Result<T, String>, expected: &str, subject: &str) {
    let cause = outcome.err().unwrap_or_default();
    assert!(cause.contains(expected), "{subject}\ngives: {cause}");
}

#[test]
fn a_statement_that_cannot_be_kept_in_its_scope_is_refused() {
    let more = "
        CREATE TABLE teams (id INTEGER PRIMARY KEY, name TEXT);
        CREATE TABLE users (id TEXT PRIMARY KEY, email TEXT UNIQUE);
        CREATE TABLE notes (user_id TEXT REFERENCES users ON DELETE CASCADE, text TEXT);
        CREATE TABLE resets (id INTEGER PRIMARY KEY);
        CREATE TRIGGER reset AFTER INSERT ON resets BEGIN INSERT INTO labels (name) SELECT name FROM tickets; END;
        CREATE VIRTUAL TABLE words USING fts5vocab(search, row);
        CREATE VIRTUAL TABLE mirror USING fts5(name, content = 'projects');
        CREATE VIEW all_words AS SELECT * FROM words;
        CREATE TABLE posts (title, tags);
        CREATE VIRTUAL TABLE post_search USING fts5(title, tags);
        CREATE TRIGGER posted AFTER INSERT ON posts BEGIN INSERT INTO post_search (title, tags) VALUES ('tickets', new.tags); END;
        CREATE VIEW hen AS SELECT * FROM egg, tickets;
        CREATE VIEW egg AS SELECT * FROM hen;
        CREATE VIEW tree (id) AS WITH RECURSIVE tree (id) AS (SELECT 1 UNION SELECT t.id FROM tree JOIN tickets t ON n = tree.id)
        SELECT * FROM tree;
        CREATE VIEW names AS SELECT name FROM projects;";
    let scopes = declare(more, "teams.id = Team\nnotes.user_id = User").unwrap();
    for (sql, expected) in [
        ("SELECT * FROM main.tickets", "`main.`"),
        ("SELECT * FROM \"Main\" . tickets", "`main.`"),
        ("SELECT 'moss' IN names", "IN (SELECT"),
        (
            "WITH projects AS (SELECT 1) SELECT * FROM board",
            "hides the table projects",
        ),
        ("SELECT * FROM tickets, notes", "both Team and User"),
        ("SELECT * FROM search_content", "data of all scopes"),
        ("SELECT * FROM words", "data of all scopes"),
        ("SELECT * FROM mirror", "data of all scopes"),
        ("SELECT * FROM all_words", "in the view all_words"),
        ("SELECT * FROM sqlite_sequence", "data of all scopes"),
        (
            "SELECT t.rowid FROM labels FULL JOIN tickets t",
            "uses a rowid",
        ),
        ("DELETE FROM tickets /*\0*/ WHERE 1", "NUL"),
        ("REPLACE INTO tickets (id) VALUES (1)", "REPLACE deletes"),
        (
            "INSERT OR REPLACE INTO tickets (id) VALUES (1)",
            "REPLACE deletes",
        ),
        ("UPDATE OR REPLACE tickets SET id = 1", "REPLACE deletes"),
        ("UPDATE tickets SET [TEAM_ID] = 2", "sets tickets.team_id"),
        (
            "UPDATE tickets SET n = 1 IS DISTINCT FROM 2, team_id = 2",
            "sets tickets.team_id",
        ),
        (
            "UPDATE tickets SET (name, team_id) = ('a', 2)",
            "sets tickets.team_id",
        ),
        ("UPDATE teams SET _rowid_ = 2", "sets teams._rowid_"),
        ("INSERT INTO teams (oid) VALUES (2)", "sets teams.oid"),
        (
            "INSERT INTO tickets (team_id) VALUES (2)",
            "sets tickets.team_id",
        ),
        (
            "INSERT INTO tags (id) VALUES (2) ON CONFLICT DO UPDATE SET owner = 2",
            "sets tags.owner",
        ),
        (
            "INSERT INTO tickets VALUES (1, 2, 'a', NULL)",
            "must name its columns",
        ),
        (
            "INSERT INTO search (search) VALUES ('delete-all')",
            "a view or a virtual table",
        ),
        ("DELETE FROM users", "reaches the rows of all scopes"),
        (
            "REPLACE INTO users (email) VALUES ('a')",
            "reaches the rows of all scopes",
        ),
        (
            "INSERT INTO resets DEFAULT VALUES",
            "reaches the rows of all scopes",
        ),
        ("DROP TABLE users", "no SELECT"),
        ("DROP TRIGGER comment_inserted", "no SELECT"),
        (
            "CREATE VIRTUAL TABLE m USING fts5(name, content = tickets)",
            "no SELECT",
        ),
        (
            "WITH x AS (SELECT * FROM hen) SELECT 1",
            "defined by itself",
        ),
        ("CREATE TABLE copy AS SELECT * FROM tickets", "no SELECT"),
    ] {
        assert!(scopes.may_concern(sql), "{sql}");
        assert_refused(scopes.scope_of(sql, 1), expected, sql);
    }
    for (sql, scope) in [
        ("INSERT INTO users (id) VALUES ('a')", None),
        (
            "INSERT INTO posts (title, tags) SELECT title, tags FROM post_search",
            None,
        ),
        ("SELECT * FROM tree", Some("Team")),
        ("UPDATE tags SET n = 1 ORDER BY id LIMIT 1", Some("Team")),
        (
            "SELECT count(*) AS tickets FROM labels WHERE name IN ('tickets')",
            None,
        ),
        (
            "SELECT * FROM notes JOIN users ON users.id = user_id",
            Some("User"),
        ),
        (
            "UPDATE teams SET name = (SELECT max(name) FROM names)",
            Some("Team"),
        ),
    ] {
        assert_eq!(scopes.scope_of(sql, 1), Ok(scope), "{sql}");
    }
}

#[test]
fn a_table_whose_keys_reach_past_its_scope_is_refused() {
    for (columns, expected) in [
        ("id", "has no stored column team_id"),
        (
            "id, team_id INTEGER AS (id)",
            "has no stored column team_id",
        ),
        ("team_id", "must be INTEGER or TEXT"),
        ("team_id TEXT", "must all be INTEGER, or all TEXT"),
        ("team_id INTEGER COLLATE NOCASE", "has a COLLATE"),
        (
            "team_id INTEGER, id INTEGER PRIMARY KEY ON CONFLICT REPLACE",
            "ON CONFLICT REPLACE",
        ),
        (
            "team_id INTEGER, slug UNIQUE",
            "`across_scopes unique new.slug`",
        ),
        (
            "team_id INTEGER, id TEXT PRIMARY KEY",
            "`across_scopes unique new.id`",
        ),
        (
            "team_id INTEGER, n REFERENCES projects",
            "could refer to a row of projects in another scope",
        ),
        (
            "team_id INTEGER, n, FOREIGN KEY (team_id, n) REFERENCES projects (team_id, id) ON DELETE SET DEFAULT",
            "move rows out of their scope",
        ),
    ] {
        let declared = declare(
            &format!("CREATE TABLE new ({columns})"),
            "new.team_id = Team",
        );
        assert_refused(declared, expected, columns);
    }
    let undeclared = declare("CREATE TABLE files (ticket_id REFERENCES tickets)", "");
    assert_refused(undeclared, "must have the scope Team too", "files");
    let allowed = "new.team_id = Team\nacross_scopes unique new.slug";
    assert!(declare("CREATE TABLE new (team_id INTEGER, slug UNIQUE)", allowed).is_ok());
}

#[test]
fn the_index_that_an_error_offers_is_accepted() {
    let tables = "CREATE TABLE hives (id INTEGER PRIMARY KEY, team_id INTEGER);
        CREATE TABLE bees (team_id INTEGER, hive_id, FOREIGN KEY (team_id, hive_id) REFERENCES hives (team_id, id));";
    let scopes = "hives.team_id = Team\nbees.team_id = Team";
    let cause = declare(tables, scopes).err().unwrap();
    let (_, index) = cause.split_once("Add: ").unwrap();
    assert!(declare(&format!("{tables}{index}"), scopes).is_ok());
}

#[test]
fn the_triggers_that_an_error_offers_are_accepted() {
    let table = "CREATE TABLE files (team_id INTEGER, project_id REFERENCES projects);";
    let cause = declare(table, "files.team_id = Team").err().unwrap();
    let triggers = cause.split_once("triggers:").unwrap().1;
    assert!(declare(&[table, triggers].concat(), "files.team_id = Team").is_ok());
}

#[test]
fn a_trigger_must_show_that_it_stays_in_its_scope() {
    let lacks = "lacks `AND team_id = new.team_id`";
    for (body, expected) in [
        ("UPDATE projects SET n = 0 WHERE id = new.n", lacks),
        (
            "UPDATE projects SET n = 0 WHERE team_id = new.team_id OR 1",
            lacks,
        ),
        (
            "UPDATE projects SET n = 0 WHERE n BETWEEN 0 AND team_id = new.team_id",
            lacks,
        ),
        (
            "UPDATE projects SET n = 0 WHERE team_id >= new.team_id",
            lacks,
        ),
        ("UPDATE projects SET n = 0 WHERE id = new.id", lacks),
        ("UPDATE tickets SET n = 0 WHERE id = new.id", lacks),
        ("SELECT RAISE(ABORT, 'full') FROM tickets", lacks),
        (
            "SELECT 1 FROM tickets, labels new WHERE team_id = new.team_id",
            "`new` or `old`",
        ),
        (
            "UPDATE projects SET team_id = 2 WHERE team_id = new.team_id",
            "sets projects.team_id",
        ),
        ("INSERT INTO labels (name) VALUES (new.name)", "uses labels"),
        ("SELECT 1 FROM board", "uses board"),
        (
            "INSERT INTO tags (owner) SELECT new.team_id FROM (SELECT 2 AS team_id) new",
            "`new` or `old`",
        ),
        (
            "INSERT INTO tags (id) VALUES (1)",
            "store new.team_id in owner",
        ),
        (
            "INSERT INTO tags (owner) VALUES (new.team_id), (2)",
            "store new.team_id in owner",
        ),
        (
            "INSERT INTO tags (owner) SELECT new.team_id UNION SELECT 2",
            "store new.team_id in owner",
        ),
        (
            "REPLACE INTO projects (team_id, id) VALUES (new.team_id, 1)",
            "has REPLACE",
        ),
        (
            "INSERT INTO projects (team_id, id) VALUES (new.team_id, 1) ON CONFLICT DO UPDATE SET n = 0",
            "lacks team_id",
        ),
        (
            "INSERT INTO search (team_id) VALUES (new.team_id)",
            "key as its rowid",
        ),
    ] {
        let trigger = format!("CREATE TRIGGER t BEFORE INSERT ON tickets BEGIN {body}; END");
        assert_refused(declare(&trigger, ""), expected, body);
        assert!(declare(&trigger, "across_scopes trigger t").is_ok());
    }
    let when = "CREATE TRIGGER t AFTER INSERT ON tickets WHEN (SELECT count(*) FROM tickets) > 9 BEGIN SELECT 1; END";
    assert_refused(declare(when, ""), lacks, when);
    let unfilled = "CREATE VIRTUAL TABLE names USING fts5(name, team_id, content = projects);
        CREATE TRIGGER t AFTER INSERT ON comments BEGIN SELECT name FROM names WHERE rowid = new.id; END";
    assert_refused(declare(unfilled, "names.team_id = Team"), lacks, unfilled);
    let skips = "CREATE TRIGGER t AFTER INSERT ON comments BEGIN SELECT RAISE(IGNORE); END";
    assert_refused(
        declare(skips, "across_scopes trigger t"),
        "would skip",
        skips,
    );
    let own_row = "CREATE TRIGGER t AFTER UPDATE ON tickets BEGIN
        UPDATE tickets SET n = (SELECT max(id) FROM projects p WHERE new.team_id = p.team_id) WHERE id = new.id;
        DELETE FROM tags WHERE owner == old.team_id AND (n BETWEEN 1 AND 2);
        INSERT INTO search (search, rowid, name, team_id) VALUES ('delete', old.rowid, old.name, old.team_id);
    END";
    assert_eq!(declare(own_row, "").err(), None);
}

#[test]
fn the_declarations_are_read_as_people_write_them() {
    let (mut schema, _) = schema();
    let typed = "# Teams\r\n\r\nProjects . team_id=Team # the first\r\n\"tickets\".team_id\t= Team\r\n\
        comments.team_id = Team\u{a0}\r\ntags.owner = Team\r\nsearch.team_id = Team";
    assert_eq!(
        Vec::from_iter(Scopes::new(&mut schema, typed).unwrap().ids()),
        [("Team", false)]
    );
    for (text, line, expected) in [
        ("\ntickets", 2, "write `table.column = Scope`"),
        ("tickets.team_id = team", 1, "cannot name a Rust type"),
        (
            "tags.owner = Team\ntags.n = Other",
            2,
            "has a scope already",
        ),
        (
            "tikcets.team_id = Team",
            1,
            "no migration makes a table tikcets",
        ),
        ("board.id = Team", 1, "A view follows"),
    ] {
        let (at, cause) = Scopes::new(&mut schema, text).err().unwrap();
        assert_eq!(
            (at, cause.contains(expected)),
            (Some(line), true),
            "{cause}"
        );
    }
}

#[test]
fn a_write_is_known_to_reach_tables_through_triggers_and_cascades() {
    let (_, scopes) = schema();
    let relations = scopes.relations();
    let find = |name| relations.iter().find(|it| it.name == name).unwrap();
    let [insert, _, delete, _] = &find("tickets").effects;
    assert_eq!(insert.changes, ["projects", "search"]);
    assert_eq!(delete.changes, ["comments", "search", "tags"]);
    assert_eq!(find("totals").reads, ["projects", "tickets"]);
}

#[test]
fn what_sqlite_would_read_otherwise_is_no_statement() {
    let (schema, _) = schema();
    let hidden = "SELECT #a(') , name FROM tickets --')";
    assert_refused(schema.check(hidden, 1), "no named parameters", hidden);
}

#[test]
fn a_struct_may_be_named_like_a_keyword() {
    let (_, scopes) = schema();
    assert_eq!(
        scopes
            .limit("UPDATE tickets SET {order} WHERE id = 1", 1)
            .unwrap(),
        r#"UPDATE tickets SET {order} WHERE "tickets"."team_id" = ?1 AND ( id = 1)"#
    );
}
