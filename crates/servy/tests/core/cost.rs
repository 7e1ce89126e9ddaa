//! The cost meter. tests/features/cost compares its rows with workerd's.

use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::host::MemoryHost;
use servy::jobs::{Job, Outcome, Run, State};
use servy::live::{Live, LiveRoute, LiveView};
use servy::repo::{Migrations, Query};
use servy::test::{Client, Plan, Unit};
use servy::{App, Conv, Request, Result, Router};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

const DAY: Duration = Duration::from_secs(86_400);

const TABLES: &[&str] = &[
    "CREATE TABLE dens (id INTEGER PRIMARY KEY)",
    "CREATE TABLE bears (id INTEGER PRIMARY KEY, name TEXT UNIQUE, kind TEXT, born INTEGER, den INTEGER REFERENCES dens ON DELETE CASCADE)",
    "INSERT INTO bears (name, kind) VALUES ('Baloo', 'sloth'), ('Yogi', 'brown'), ('Winnie', 'black')",
];

struct Bell;

#[derive(Serialize, Deserialize)]
enum Ring {
    Once,
    Daily,
    ByTick,
}

servy::messages!(Bell { ring: Ring => () });

impl Actor for Bell {
    const KIND: &str = "bell";
    const MIGRATIONS: &[&str] = &["CREATE TABLE rings (name TEXT)"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }

    fn handle_timer(&mut self, cx: &mut Context, name: &str) -> Result<()> {
        cx.db().execute("DELETE FROM rings WHERE name = ?", (name,))
    }
}

impl Bell {
    fn ring(&mut self, cx: &mut Context, ring: Ring) -> Result<()> {
        match ring {
            Ring::Once => cx.set_timer("once", Duration::from_secs(5)),
            Ring::Daily => cx.set_interval("daily", DAY),
            Ring::ByTick => cx.set_tick("tick", Duration::from_secs(3)),
        }
    }
}

/// Makes this many fetches.
#[derive(Serialize, Deserialize)]
struct Forage(u32);

impl Job for Forage {
    const KIND: &str = "forage";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        for _ in 0..self.0 {
            run.host()
                .fetch(Request::get("https://forest.example/"))
                .await?;
        }
        Ok(Outcome::Done)
    }
}

#[derive(Serialize, Deserialize)]
struct Clock(u32);

impl LiveView for Clock {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.set_interval("second", Duration::from_secs(1));
        Ok(Self(0))
    }

    async fn handle_timer(&mut self, _: &mut Live<'_>, _: &str) -> Result<()> {
        self.0 += 1;
        Ok(())
    }

    fn render(&self) -> Result<String> {
        Ok(self.0.to_string())
    }
}

fn one_bear() -> Query {
    Query::new("SELECT name FROM bears WHERE id = 1", ())
}

async fn in_series(conv: &mut Conv) -> Result<()> {
    for _ in 0..conv.param::<u32>("count")? {
        conv.host().repo().one::<String>(one_bear()).await?;
    }
    conv.text("Read")
}

async fn side_by_side(conv: &mut Conv) -> Result<()> {
    let host = conv.host().clone();
    let repo = host.repo();
    let storage = host.storage();
    repo.one::<String>(one_bear()).await?;
    let (bear, file, page) = futures_util::future::join3(
        repo.one::<String>(one_bear()),
        storage.head("photo"),
        host.fetch(Request::get("https://forest.example/")),
    )
    .await;
    bear.and(file).and(page)?;
    host.spawn(async move { repo.one::<String>(one_bear()).await.map(drop) });
    conv.text("Read")
}

async fn any_sql(conv: &mut Conv) -> Result<()> {
    let query = Query::new(&conv.param::<String>("sql")?, ());
    conv.host().repo().execute(query).await?;
    conv.text("Run")
}

fn client() -> Client {
    let router = Router::new()
        .get("/series/{count}", in_series)
        .get("/together", side_by_side)
        .get("/sql/{sql}", any_sql)
        .get("/clock", LiveRoute::<Clock>::new())
        .get("/forage/{count}", async |conv: &mut Conv| {
            conv.host().enqueue(Forage(conv.param("count")?)).await?;
            conv.text("Soon")
        })
        .post("/photo", async |conv: &mut Conv| {
            let upload = conv.upload_body(servy::storage::Accept::anything()).await?;
            upload.save("photo").await?;
            conv.text("Saved")
        });
    let migrations = Migrations::baked(&[("0001_bears.sql", "", TABLES)], &[], &[], &[]);
    let app = App::new(router)
        .with_repo(migrations)
        .with_storage()
        .actor::<Bell>()
        .job::<Forage>();
    let forest = async |conv: &mut Conv| {
        conv.host().sleep(Duration::from_millis(40)).await;
        conv.host()
            .storage()
            .put("berries", "Not on the bill")
            .await?;
        conv.text("Berries")
    };
    Client::on(MemoryHost::default().with_internet(forest), app)
}

fn message_of<T>(work: impl FnOnce() -> T) -> String {
    let Err(panic) = catch_unwind(AssertUnwindSafe(work)) else {
        panic!("it has not failed")
    };
    *panic.downcast().unwrap()
}

#[test]
fn a_route_pays_for_its_calls_but_not_for_the_migrations_or_other_servers() {
    let client = client();
    let meter = client.meter();
    client.get("/series/3");
    client.get("/together");
    assert_eq!(
        meter.most_of("GET /series/{count}").to_string(),
        "Worker requests: 1, repo rows read: 3, repo queries: 3, subrequests: 3, round trips: 3"
    );
    assert_eq!(
        meter.most_of("GET /together").to_string(),
        "Worker requests: 1, repo rows read: 3, storage reads: 1, repo queries: 3, fetches: 1, subrequests: 5, round trips: 2"
    );
    assert!(meter.most_of("the repo's migrations")[Unit::RepoRowsWritten] > 6);
    assert_eq!(meter.total()[Unit::WorkerRequests], 2);
}

#[test]
fn an_upload_is_stored_and_then_copied() {
    let client = client();
    client.send(Request::post("/photo").with_body("The first also looks for old uploads."));
    let cost = client
        .meter()
        .measure(|| client.send(Request::post("/photo").with_body("Baloo")));
    assert_eq!(
        cost.to_string(),
        "Worker requests: 1, storage writes: 2, storage reads: 1, subrequests: 4, round trips: 4"
    );
    assert_eq!(cost.per_free_day(), Some((16_129, Unit::StorageWrites)));
}

#[test]
fn jobs_and_timers_pay_for_themselves_and_for_keeping_their_objects_awake() {
    let client = client();
    let meter = client.meter();
    client.get("/forage/2");
    client.call("a", Ring::Once).unwrap();
    client.memory().advance(Duration::from_secs(60));
    let job = meter.most_of("job forage");
    assert_eq!([job[Unit::Fetches], job[Unit::MillisAwake]], [2, 80]);
    assert_eq!(meter.most_of("GET /forage/{count}")[Unit::Fetches], 0);
    let timer = meter.most_of("timer once of bell");
    assert_eq!(
        [
            Unit::ObjectRequests,
            Unit::ObjectRowsWritten,
            Unit::MillisAwake
        ]
        .map(|unit| timer[unit]),
        [1, 2, 0]
    );

    let tick = meter.measure(|| {
        client.call("a", Ring::ByTick).unwrap();
        client.memory().advance(Duration::from_secs(60));
    });
    assert_eq!(
        [tick[Unit::MillisAwake], tick[Unit::ObjectRowsWritten]],
        [3000, 0]
    );
}

#[test]
fn a_few_tabs_with_a_timer_keep_one_object_awake_for_as_long_as_they_are_open() {
    let client = client();
    let meter = client.meter();
    let tabs = [(); 4].map(|()| client.browser().live("/clock"));
    let hour = meter.measure(|| client.memory().advance(DAY / 24));
    assert_eq!(hour.to_string(), "milliseconds awake: 3600000");
    assert_eq!(hour.per_free_day(), Some((28, Unit::MillisAwake)));
    assert_eq!(meter.most_of("socket /clock")[Unit::SocketMessages], 1);
    drop(tabs);
    meter.assert_idle_month_is_free();
}

#[test]
fn passing_a_budget_fails_the_test_with_the_route_s_name() {
    let client = client();
    client
        .meter()
        .with_budget("GET /series/{count}", Unit::RoundTrips, 2);
    client.get("/series/2");
    assert!(
        message_of(|| client.get("/series/3"))
            .starts_with("GET /series/{count} takes 3 round trips, and its budget is 2.")
    );
}

#[test]
fn a_budget_for_nothing_that_runs_fails_the_test() {
    let client = client();
    client
        .meter()
        .with_budget("GET /series/1", Unit::RoundTrips, 2);
    client.get("/series/1");
    let message = message_of(|| drop(client));
    assert!(
        message.contains(r#"nothing named "GET /series/1" has run"#)
            && message.contains("GET /series/{count}"),
        "{message}"
    );
}

#[test]
fn passing_a_limit_of_the_plan_fails_the_test_with_the_name() {
    let client = client();
    client.get("/series/51");
    let meter = client.meter().with_plan(Plan::Free);
    client.get("/series/50");
    assert_eq!(
        message_of(|| client.get("/series/51")),
        "GET /series/{count} makes 51 queries to the repo, and the free plan allows 50"
    );
    client.get("/forage/51");
    assert_eq!(
        message_of(|| client.memory().advance(Duration::from_secs(60))),
        "job forage makes 51 fetches, and the free plan allows 50"
    );
    meter.with_plan(Plan::Paid);
    client.get("/series/1000");
    assert!(message_of(|| client.get("/series/1001")).ends_with("the paid plan allows 1000"));
}

#[test]
fn an_idle_month_is_free_unless_a_timer_goes_on() {
    let client = client();
    client.get("/forage/1");
    client.meter().assert_idle_month_is_free();
    client.call("a", Ring::Daily).unwrap();
    let message = message_of(|| client.meter().assert_idle_month_is_free());
    assert!(
        message.contains("timer daily of bell costs object requests: 1,"),
        "{message}"
    );
}

#[test]
fn a_scan_is_flagged_with_its_line_and_an_index() {
    let advice = |sql: &str| {
        let client = client();
        let meter = client.meter();
        assert_eq!(
            client
                .get(&format!(
                    "/sql/{}",
                    sql.replace('%', "%25").replace(' ', "%20")
                ))
                .status(),
            200
        );
        let scan = meter.table_scans().pop()?;
        assert!(
            scan.to_string()
                .starts_with("crates/servy/tests/core/cost.rs:"),
            "{scan}"
        );
        let columns = scan.index().and_then(|index| index.split_once('('));
        Some(format!(
            "{} {}",
            scan.table(),
            columns
                .map_or("", |(_, columns)| columns)
                .replace(['"', ')'], "")
        ))
    };
    for (sql, expected) in [
        (
            "SELECT * FROM bears WHERE kind = 'brown'",
            Some("bears kind"),
        ),
        (
            "SELECT * FROM bears AS b WHERE b.kind = 'brown' LIMIT 1",
            Some("bears kind"),
        ),
        (
            "SELECT * FROM bears WHERE born > 3 AND kind = 'brown'",
            Some("bears kind, born"),
        ),
        (
            "SELECT * FROM bears WHERE kind = 'brown' ORDER BY born DESC LIMIT 5",
            Some("bears kind, born"),
        ),
        (
            "SELECT * FROM bears ORDER BY born LIMIT 5",
            Some("bears born"),
        ),
        (
            "UPDATE bears SET born = 1 WHERE kind = 'brown'",
            Some("bears kind"),
        ),
        ("DELETE FROM dens WHERE id = 1", Some("bears den")),
        ("SELECT count(*) FROM bears", Some("bears ")),
        ("SELECT * FROM bears WHERE name LIKE '%oo'", Some("bears ")),
        ("SELECT * FROM bears WHERE name = 'Yogi'", None),
        ("SELECT * FROM bears ORDER BY id DESC LIMIT 20", None),
        ("SELECT max(id) FROM bears", None),
        (
            "SELECT * FROM json_each('[1]') JOIN bears ON bears.id = value",
            None,
        ),
    ] {
        assert_eq!(advice(sql).as_deref(), expected, "{sql}");
    }
}

#[test]
fn an_actor_s_scan_is_flagged_too() {
    let client = client();
    let meter = client.meter();
    client.call("a", Ring::Once).unwrap();
    client.memory().advance(Duration::from_secs(5));
    let source = include_str!("cost.rs").lines();
    let line = 1 + source
        .take_while(|line| !line.contains("DELETE FROM rings"))
        .count();
    assert_eq!(
        Vec::from_iter(meter.table_scans().iter().map(ToString::to_string)),
        [format!(
            r#"crates/servy/tests/core/cost.rs:{line} scans the table rings. This would help: CREATE INDEX "rings_by_name" ON "rings" ("name");"#
        )]
    );
}

#[test]
fn three_schedules_of_an_idle_application_write_under_8000_rows_a_day() {
    let app = App::new(Router::new())
        .schedule("* * * * *", Forage(0))
        .schedule("0 * * * *", Forage(0))
        .schedule("0 7 * * *", Forage(0));
    let client = Client::new(app);
    // From the second day on, each job that ends also takes an old one's record away.
    client.memory().advance(DAY + DAY / 12);
    let day = client.meter().measure(|| client.memory().advance(DAY));
    println!("{day}");
    assert!(
        (7000..8000).contains(&day[Unit::ObjectRowsWritten]),
        "{day}"
    );

    let jobs = client.memory().host().jobs();
    let counts = client.memory().block_on(jobs.counts("default")).unwrap();
    assert!((1465..=1465 + 62).contains(&counts.of(State::Done)));
    let last = client
        .memory()
        .block_on(jobs.list("default", State::Done, 0))
        .unwrap()
        .remove(0);
    let found = client
        .memory()
        .block_on(jobs.get(last.id()))
        .unwrap()
        .unwrap();
    assert_eq!(
        (found.kind(), found.state(), found.time()),
        ("forage", State::Done, last.time())
    );
}

#[test]
fn a_scheduled_job_can_be_seen_and_cancelled_while_it_runs() {
    let slow = async |conv: &mut Conv| {
        conv.host().sleep(Duration::from_secs(5)).await;
        conv.text("Berries")
    };
    let app = App::new(Router::new()).schedule("30 * * * * *", Forage(2));
    let client = Client::on(MemoryHost::default().with_internet(slow), app);
    let memory = client.memory();
    let jobs = memory.host().jobs();
    memory.advance(Duration::from_secs(31));
    let running = memory
        .block_on(jobs.list("default", State::Running, 0))
        .unwrap()
        .remove(0);
    assert_eq!(running.json(), "2");
    assert!(memory.block_on(jobs.cancel(running.id())).unwrap());
    memory.advance(Duration::from_secs(80));
    let counts = memory.block_on(jobs.counts("default")).unwrap();
    assert_eq!(
        [State::Cancelled, State::Done, State::Running].map(|state| counts.of(state)),
        [1, 1, 0]
    );
}
