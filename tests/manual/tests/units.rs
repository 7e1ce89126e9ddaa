//! Measures what each of Servy's features costs, and holds the table in docs/cost.md to that.

use serde::{Deserialize, Serialize};
use servy::accounts::{self, Credentials, CurrentUser};
use servy::actor::{Actor, Context};
use servy::forms::submit;
use servy::jobs::{self, Job, Outcome, Run};
use servy::live::{Live, LiveRoute, LiveView};
use servy::repo::{Migrations, Query};
use servy::session::Session;
use servy::storage::Accept;
use servy::test::{Client, Cost, Unit};
use servy::{App, Conv, Request, Result, Router, Settings};
use std::time::Duration;

const COLUMNS: [&[Unit]; 7] = [
    &[Unit::RoundTrips],
    &[Unit::ObjectRequests],
    &[Unit::ObjectRowsRead],
    &[Unit::ObjectRowsWritten],
    &[Unit::RepoRowsRead],
    &[Unit::RepoRowsWritten],
    &[Unit::StorageReads, Unit::StorageWrites],
];

struct Tally;

#[derive(Serialize, Deserialize)]
enum Order {
    Read,
    Write,
    Remind,
}

servy::messages!(Tally { obey: Order => () });

impl Actor for Tally {
    const KIND: &str = "tally";
    const MIGRATIONS: &[&str] = &["CREATE TABLE marks (id INTEGER PRIMARY KEY)"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }

    fn handle_timer(&mut self, _: &mut Context, _: &str) -> Result<()> {
        Ok(())
    }
}

impl Tally {
    fn obey(&mut self, cx: &mut Context, order: Order) -> Result<()> {
        match order {
            Order::Read => cx.db().execute("SELECT id FROM marks WHERE id = 1", ()),
            Order::Write => cx.db().execute("INSERT INTO marks DEFAULT VALUES", ()),
            Order::Remind => cx.set_timer("reminder", Duration::from_secs(5)),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Nothing;

impl Job for Nothing {
    const KIND: &str = "nothing";

    async fn perform(self, _: &Run) -> Result<Outcome> {
        Ok(Outcome::Done)
    }
}

#[derive(Serialize, Deserialize)]
struct News;

impl LiveView for News {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.subscribe("news").await?;
        Ok(Self)
    }

    fn render(&self) -> Result<String> {
        Ok("News".to_owned())
    }
}

async fn act(conv: &mut Conv) -> Result<()> {
    let host = conv.host().clone();
    let name: String = conv.param("name")?;
    let tally = host.actor::<Tally>(&name);
    let credentials = Credentials::parse(&format!("{name}@example.com"), "sweet honey")?;
    let select = Query::new("SELECT name FROM bears WHERE id = 1", ());
    let insert = Query::new("INSERT INTO bears (name) VALUES (?)", (&name,));
    match &*conv.param::<String>("verb")? {
        "read" => tally.call(Order::Read).await?,
        "write" => tally.call(Order::Write).await?,
        "remind" => tally.call(Order::Remind).await?,
        "select" => _ = host.repo().one::<String>(select).await?,
        "insert" => _ = host.repo().execute(insert).await?,
        "enqueue" => _ = host.enqueue(Nothing).await?,
        "commit" => {
            _ = host
                .repo()
                .transaction((insert, jobs::enqueue(Nothing)))
                .await?
        }
        "broadcast" => host.broadcast("news", "new", &name).await?,
        "register" => _ = accounts::register(conv, credentials).await?,
        "log-in" => _ = accounts::log_in(conv, credentials).await?,
        "upload" => {
            _ = conv
                .upload_body(Accept::anything())
                .await?
                .save(&name)
                .await?
        }
        "download" => _ = host.storage().get(&name).await?,
        _ => {}
    }
    conv.text("Done")
}

fn app(_: &Settings) -> Result<App> {
    let router = Router::new()
        .get("/news", LiveRoute::<News>::new())
        .post(
            "/form",
            submit(async |conv: &mut Conv| conv.text("Done"), ()),
        )
        .post("/{verb}/{name}", act);
    let table = &["CREATE TABLE bears (id INTEGER PRIMARY KEY, name TEXT UNIQUE)"];
    let migrations =
        Migrations::baked(Vec::leak(vec![("0001.sql", "", &table[..])]), &[], &[], &[]);
    Ok(App::new((Session::new(), CurrentUser, router))
        .with_repo(migrations)
        .with_storage()
        .actor::<Tally>()
        .job::<Nothing>())
}

fn row(what: &str, cost: Cost) -> String {
    let cell = |units: &[Unit]| match units.iter().map(|unit| cost[*unit]).sum::<u64>() {
        0 => " |".to_owned(),
        amount => format!(" {amount} |"),
    };
    format!("| {what} |{}\n", COLUMNS.map(cell).concat())
}

#[test]
fn the_manual_has_the_units_of_each_feature() {
    let client = Client::start(app, &[]).unwrap();
    let meter = client.meter();
    let post = |target: &str| {
        let response = client.send(Request::post(target).with_form("food=honey"));
        assert_eq!(response.status(), 200, "{target}");
    };
    let with_what_follows = |target: &str| {
        meter.measure(|| {
            post(target);
            client.memory().advance(Duration::from_secs(30));
        })
    };
    // The first use of a feature also makes its tables.
    for verb in ["write", "insert", "enqueue", "register", "upload"] {
        with_what_follows(&format!("/{verb}/ann"));
    }
    with_what_follows("/commit/cy");
    (0..100).for_each(|token| post(&format!("/form?_token={token}")));

    let mut table = String::new();
    for (what, target) in [
        ("A read by key in the repo", "/select/bo"),
        ("An insert into a table with one index", "/insert/bo"),
        ("A message to an actor that reads a row", "/read/ann"),
        ("A message that writes a row", "/write/ann"),
        ("The same, to a new actor with one table", "/write/bo"),
        ("A message that sets a timer, and its firing", "/remind/ann"),
        ("A job, from enqueueing to its end", "/enqueue/bo"),
        ("An insert and a job in one transaction", "/commit/di"),
        ("A form's guard against a repeat", "/form?_token=new"),
        ("An upload that is saved", "/upload/bo"),
        ("A download", "/download/bo"),
        ("A registration", "/register/bo"),
        ("A login", "/log-in/bo"),
        ("A broadcast that nobody hears", "/broadcast/bo"),
    ] {
        table += &row(what, with_what_follows(target));
    }

    let mut user = client.browser();
    user.submit("/log-in/ann", &[]);
    let request = meter.measure(|| user.submit("/nothing/ann", &[]));
    table += &row("Any request of a user who is logged in", request);

    let mut pages = Vec::new();
    for what in [
        "A live page, as the first to hear its topic",
        "Each further one",
    ] {
        table += &row(
            what,
            meter.measure(|| pages.push(client.browser().live("/news"))),
        );
    }
    table += &row(
        "A broadcast to those pages",
        with_what_follows("/broadcast/bo"),
    );

    let manual = include_str!("../../../docs/cost.md");
    assert!(
        manual.contains(&table),
        "docs/cost.md should have:\n{table}"
    );
}
