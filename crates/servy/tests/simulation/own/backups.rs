use crate::{is_ok, migrations, post};
use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::backup::{Export, Import};
use servy::repo::Query;
use servy::simulation::{Simulation, Visitor};
use servy::test::Client;
use servy::{App, Conv, Host, Request, Response, Result, Router, Settings};
use std::time::Duration;

const KEYS: [&str; 2] = ["a", "b"];

/// Each write adds a line and raises the count, so a copy that is of one moment has as many of both.
const TABLES: &str = "CREATE TABLE lines (text); CREATE TABLE counts (id PRIMARY KEY, count)";
const WRITE: [&str; 2] = [
    "INSERT INTO lines VALUES (hex(randomblob(60)))",
    "INSERT INTO counts VALUES (1, 1) ON CONFLICT DO UPDATE SET count = count + 1",
];
const READ: &str = "SELECT (SELECT count(*) FROM lines), count FROM counts";

struct Book;

#[derive(Serialize, Deserialize)]
struct Write;

#[derive(Serialize, Deserialize)]
struct Read;

type Counts = (usize, usize);

servy::messages!(Book { write: Write => (), read: Read => Counts });

impl Actor for Book {
    const KIND: &str = "book";
    const MIGRATIONS: &[&str] = &[TABLES];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Book {
    fn write(&mut self, cx: &mut Context, _: Write) -> Result<()> {
        WRITE.iter().try_for_each(|sql| cx.db().execute(sql, ()))
    }

    fn read(&mut self, cx: &mut Context, _: Read) -> Result<Counts> {
        cx.db().one(READ, ())
    }
}

fn app(_: &Settings) -> Result<App> {
    let write = async |conv: &mut Conv| {
        let host = conv.host();
        match &*conv.param::<String>("place")? {
            "repo" => drop(
                host.repo()
                    .transaction(WRITE.map(|sql| Query::new(sql, ())))
                    .await?,
            ),
            "file" => drop(host.storage().put("den/note", "Honey").await?),
            key => host.actor::<Book>(key).call(Write).await?,
        }
        conv.text("Written")
    };
    let router = Router::new()
        .post("/write/{place}", write)
        .get("/backup", Export)
        .post("/backup", Import);
    let tables = migrations!(
        "CREATE TABLE lines (text)",
        "CREATE TABLE counts (id PRIMARY KEY, count)"
    );
    Ok(App::new(router)
        .actor::<Book>()
        .with_repo(tables)
        .with_storage())
}

/// The writes that are stored in this place.
async fn writes_in(host: &Host, place: &str) -> usize {
    let (lines, count): Counts = match place {
        "repo" => host.repo().one(Query::new(READ, ())).await.unwrap(),
        key => host.actor::<Book>(key).call(Read).await.unwrap(),
    };
    assert_eq!(lines, count, "{place} is not of one moment");
    count
}

const FIRST_WRITES: [&str; 13] = [
    "a", "a", "a", "a", "a", "b", "repo", "repo", "repo", "repo", "repo", "repo", "file",
];

/// Sends a step until it is taken, as `servy backup` and `servy restore` do.
async fn take_step(visitor: &Visitor, request: impl Fn() -> Request) -> Response {
    loop {
        let response = visitor.send(request()).await;
        if !response.status().is_server_error() {
            return response;
        }
        visitor.wait(Duration::from_secs(1)).await;
    }
}

async fn export(visitor: Visitor) {
    let mut file = String::new();
    let mut next = Some("start".to_owned());
    while let Some(step) = next {
        let response = take_step(&visitor, || {
            Request::get(format!("/backup?step={step}&bytes=400&actors=2"))
        })
        .await;
        // It says so if an actor has changed too often while the backup was held up.
        if response.status() == 409 {
            return visitor.note("refusal", response.text());
        }
        assert_eq!(response.status(), 200, "{}", response.text());
        file += &response.text();
        next = response.header("servy-next-step").map(str::to_owned);
    }
    visitor.note("backup", file);
}

#[test]
fn a_backup_that_is_made_under_faults_is_whole_and_loses_no_write() {
    Simulation::new(app)
        .first(async |visitor| {
            for place in FIRST_WRITES {
                post(&visitor, &format!("/write/{place}")).await;
            }
        })
        .visitors(1, export)
        .visitors(2, async |visitor| {
            for _ in 0..5 {
                let place = ["a", "a", "b", "repo"][visitor.choose(4)];
                visitor.note(&format!("sent to {place}"), "");
                if is_ok(&post(&visitor, &format!("/write/{place}")).await) {
                    visitor.note(&format!("written to {place}"), "");
                }
            }
        })
        .once_settled(async |visitor| {
            let first = |place| FIRST_WRITES.iter().filter(|it| **it == place).count();
            for place in [KEYS[0], KEYS[1], "repo"] {
                let [least, most] = ["written", "sent"]
                    .map(|verb| first(place) + visitor.notes(&format!("{verb} to {place}")).len());
                let stored = writes_in(&visitor.host(), place).await;
                assert!(
                    (least..=most).contains(&stored),
                    "{place} has {stored} of {least} to {most}"
                );
            }
            let Some(file) = visitor.notes("backup").pop() else {
                return assert!(visitor.notes("refusal")[0].contains("keeps changing"));
            };
            let restored = Client::start(app, &[]).unwrap();
            assert_eq!(
                restored
                    .send(Request::post("/backup").with_body(file))
                    .text(),
                "Imported 2 actors.\n"
            );
            let memory = restored.memory();
            for place in [KEYS[0], KEYS[1], "repo"] {
                assert!(memory.block_on(writes_in(&memory.host(), place)) >= first(place));
            }
            assert_eq!(memory.files_stored(), 1);
        })
        .run();
}

/// `false` if it must start over, as it must when a killed step's first part of an actor arrives after later parts.
async fn restore(visitor: &Visitor, file: &str) -> bool {
    let mut lines = file.split_inclusive('\n');
    let mut body = lines.next().unwrap().to_owned();
    let mut next = Some("start".to_owned());
    while let Some(step) = next {
        let request =
            || Request::post(format!("/backup?step={step}&actors=2")).with_body(body.clone());
        let response = take_step(visitor, request).await;
        if response.status() == 409 && response.text().contains("Start it over.") {
            return false;
        }
        assert_eq!(response.status(), 200, "{}", response.text());
        let count = if response.text() == "ready\n" {
            1 + visitor.choose(6)
        } else {
            0
        };
        body = lines.by_ref().take(count).collect();
        next = response.header("servy-next-step").map(str::to_owned);
    }
    true
}

#[test]
fn a_restore_under_faults_gives_what_was_backed_up() {
    let original = Client::start(app, &[]).unwrap();
    for place in FIRST_WRITES {
        original.send(Request::post(format!("/write/{place}")));
    }
    let file = original.get("/backup").text().into_owned();
    Simulation::new(app)
        .visitors(1, async move |visitor| {
            assert!(restore(&visitor, &file).await || restore(&visitor, &file).await);
        })
        .once_settled(async |visitor| {
            let host = visitor.host();
            for (place, writes) in [("a", 5), ("b", 1), ("repo", 6)] {
                assert_eq!(writes_in(&host, place).await, writes, "{place}");
            }
            let (_, mut note) = host.storage().get("den/note").await.unwrap().unwrap();
            assert_eq!(note.chunk().await.unwrap().unwrap(), "Honey");
            assert_eq!(visitor.files_stored().await, 1);
        })
        .run();
}
