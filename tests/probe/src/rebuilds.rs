//! Migrations that drop tables which others refer to. Each release of this actor runs them all on its key's own rows.

use servy::actor::{Actor, Context};
use servy::{App, Conv, Result, Router};

use crate::sql::{Query, Table};

const MIGRATIONS: &[&str] = &[
    "CREATE TABLE dens (id INTEGER PRIMARY KEY, name TEXT, within REFERENCES dens ON DELETE CASCADE);
    CREATE TABLE keepers (first TEXT, last TEXT, PRIMARY KEY (first, last));
    CREATE TABLE bears (name TEXT PRIMARY KEY, den REFERENCES dens ON DELETE CASCADE, first, last,
        FOREIGN KEY (first, last) REFERENCES keepers ON DELETE CASCADE) WITHOUT ROWID;
    CREATE TABLE cubs (name TEXT, mother REFERENCES bears ON DELETE CASCADE);
    CREATE TABLE signs (den REFERENCES dens (id) ON DELETE SET NULL);
    CREATE TABLE deeds (den REFERENCES dens ON DELETE RESTRICT, again REFERENCES dens DEFERRABLE INITIALLY DEFERRED);
    CREATE TABLE obituaries (name TEXT);
    CREATE TRIGGER mourn BEFORE DELETE ON bears BEGIN INSERT INTO obituaries VALUES (old.name); END;
    CREATE TABLE fairs (id INTEGER PRIMARY KEY);
    CREATE TABLE tickets (fair REFERENCES fairs ON DELETE CASCADE);
    INSERT INTO dens VALUES (1, 'seeded', NULL);
    INSERT INTO bears VALUES ('Seed', 1, NULL, NULL);",
    // As SQLite's documentation has it.
    "PRAGMA foreign_keys = OFF;
    BEGIN;
    CREATE TABLE new_dens (id INTEGER PRIMARY KEY, name TEXT NOT NULL, within REFERENCES dens ON DELETE CASCADE);
    INSERT INTO new_dens SELECT * FROM dens WHERE name != 'ruin';
    /* ; */ drop table IF EXISTS main.\"Dens\"; -- ;
    ALTER TABLE new_dens RENAME TO dens;
    PRAGMA foreign_key_check;
    COMMIT;
    PRAGMA foreign_keys = ON;",
    // Two parents of one child at once.
    "CREATE TABLE a (id INTEGER PRIMARY KEY, name TEXT NOT NULL, within REFERENCES dens ON DELETE CASCADE);
    CREATE TABLE b (first TEXT NOT NULL, last TEXT, PRIMARY KEY (first, last));
    INSERT INTO a SELECT * FROM dens; INSERT INTO b SELECT * FROM keepers;
    DROP TABLE dens; DROP TABLE keepers;
    ALTER TABLE b RENAME TO keepers; ALTER TABLE a RENAME TO dens",
    // Over two migrations.
    "CREATE TABLE c (first TEXT NOT NULL, last TEXT NOT NULL, PRIMARY KEY (first, last));
    INSERT INTO c SELECT * FROM keepers; DROP TABLE keepers",
    "ALTER TABLE c RENAME TO keepers",
    // Through a copy, one statement at a time, with a key that only the parent's affinity makes equal.
    "CREATE TABLE codes (code TEXT PRIMARY KEY); CREATE TABLE tags (code REFERENCES codes ON DELETE CASCADE);
    INSERT INTO codes VALUES (7); INSERT INTO tags VALUES (7); CREATE TABLE copy AS SELECT * FROM codes",
    "DROP TABLE codes",
    "CREATE TABLE codes (code TEXT PRIMARY KEY NOT NULL)",
    "INSERT INTO codes SELECT * FROM copy",
    // What is meant to cascade still does.
    "DELETE FROM dens WHERE name = 'doomed'; DROP TABLE fairs",
];

struct Valley<const RELEASE: usize>;

/// A message belongs to one type of actor.
#[derive(serde::Serialize, serde::Deserialize)]
struct Ask<const RELEASE: usize>(Query);

macro_rules! release {
    ($number:literal, $migrations:expr) => {
        servy::messages!(Valley<$number> { query: Ask<$number> => Table });

        impl Actor for Valley<$number> {
            const KIND: &str = "valley";
            const MIGRATIONS: &[&str] = $migrations;

            fn init(_: &mut Context) -> Result<Self> {
                Ok(Self)
            }
        }
    };
}

release!(1, &[MIGRATIONS[0]]);
release!(2, MIGRATIONS);
// The order that SQLite's documentation warns of.
release!(
    3,
    &[
        MIGRATIONS[0],
        "ALTER TABLE fairs RENAME TO old; CREATE TABLE fairs (id INTEGER PRIMARY KEY); DROP TABLE old"
    ]
);

impl<const RELEASE: usize> Valley<RELEASE> {
    fn query(&mut self, cx: &mut Context, Ask(query): Ask<RELEASE>) -> Result<Table> {
        query.run(cx.db())
    }
}

pub fn add(release: &str, router: Router, app: impl FnOnce(Router) -> App) -> App {
    macro_rules! of {
        ($number:literal) => {
            app(router.post("/valley/{key}", async |conv: &mut Conv| {
                let valley = conv
                    .host()
                    .actor::<Valley<$number>>(conv.param::<String>("key")?);
                let rows = valley.call(Ask::<$number>(conv.read_json().await?)).await;
                conv.json(&rows.map_err(|error| error.to_string()))
            }))
            .actor::<Valley<$number>>()
        };
    }
    match release {
        "2" => of!(2),
        "3" => of!(3),
        _ => of!(1),
    }
}
