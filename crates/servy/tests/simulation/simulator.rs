//! The simulator does what its manual says.

use crate::{is_ok, migrations, post, select};
use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::jobs::{Job, Outcome, Run};
use servy::live::{Live, LiveRoute, LiveView};
use servy::params::Params;
use servy::repo::{Query, UseReplicas};
use servy::simulation::{Fault, Simulation, Visitor};
use servy::{App, Conv, Request, Result, Router, Settings};
use std::collections::HashSet;
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

const ALL: [Fault; 14] = [
    Fault::RepoFailure,
    Fault::ActorFailure,
    Fault::StorageFailure,
    Fault::FetchFailure,
    Fault::SlowCall,
    Fault::LostCast,
    Fault::ActorEviction,
    Fault::SocketEviction,
    Fault::Kill,
    Fault::JobTwice,
    Fault::AlarmTwice,
    Fault::DroppedSocket,
    Fault::ReplicaLag,
    Fault::Deploy,
];

struct Bell;

#[derive(Serialize, Deserialize)]
struct Ring;

/// Casts itself again, for ever.
#[derive(Serialize, Deserialize)]
struct Echo;

servy::messages!(Bell { ring: Ring => (), echo: Echo => () });

impl Actor for Bell {
    const KIND: &str = "bell";

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }

    fn handle_timer(&mut self, _: &mut Context, _: &str) -> Result<()> {
        Ok(())
    }
}

impl Bell {
    fn ring(&mut self, cx: &mut Context, _: Ring) -> Result<()> {
        cx.set_timer("ring", Duration::from_millis(50))
    }

    fn echo(&mut self, cx: &mut Context, _: Echo) -> Result<()> {
        cx.cast("main", Echo)
    }
}

/// Snoozes for ever if the flag is set.
#[derive(Serialize, Deserialize)]
struct Nap(bool);

impl Job for Nap {
    const KIND: &str = "nap";

    async fn perform(self, _: &Run) -> Result<Outcome> {
        Ok(match self.0 {
            true => Outcome::Snooze(Duration::from_secs(600)),
            false => Outcome::Done,
        })
    }
}

#[derive(Serialize, Deserialize)]
struct Counter(u32);

impl LiveView for Counter {
    async fn mount(_: &mut Live<'_>) -> Result<Self> {
        Ok(Self(0))
    }

    async fn handle_event(&mut self, _: &mut Live<'_>, _: &str, _: Params) -> Result<()> {
        self.0 += 1;
        Ok(())
    }

    fn render(&self) -> Result<String> {
        Ok(format!(r#"<button data-click="add">{}</button>"#, self.0))
    }
}

async fn do_a_bit_of_everything(conv: &mut Conv) -> Result<()> {
    let host = conv.host();
    host.repo()
        .execute(Query::new(
            "INSERT INTO rows VALUES (random(), CURRENT_TIMESTAMP)",
            (),
        ))
        .await?;
    host.actor::<Bell>("main").cast(Ring);
    host.storage().put("note", "Honey").await?;
    host.fetch(Request::get("https://outside.example/")).await?;
    host.enqueue(Nap(false)).await?;
    conv.text("Done")
}

async fn count(conv: &mut Conv) -> Result<()> {
    let count: u32 = conv
        .host()
        .repo()
        .one(Query::new("SELECT count(*) FROM rows", ()))
        .await?;
    conv.json(&count)
}

async fn add_row(conv: &mut Conv) -> Result<()> {
    conv.host()
        .repo()
        .execute(Query::new("INSERT INTO rows DEFAULT VALUES", ()))
        .await?;
    count(conv).await
}

fn app(_: &Settings) -> Result<App> {
    let router = Router::new()
        .post("/everything", do_a_bit_of_everything)
        .get("/rows", (UseReplicas, count))
        .post("/rows", (UseReplicas, add_row))
        .get("/numbers", async |conv: &mut Conv| {
            let numbers: Vec<String> = conv
                .host()
                .repo()
                .all(Query::new("SELECT CAST(number AS TEXT) FROM rows", ()))
                .await?;
            conv.json(&numbers)
        })
        .get("/counter", LiveRoute::<Counter>::new())
        .post("/panic", async |_: &mut Conv| -> Result<()> {
            panic!("out of honey")
        })
        .post("/echo", async |conv: &mut Conv| {
            conv.host().actor::<Bell>("main").call(Echo).await?;
            conv.text("Echoing")
        })
        .post("/snooze", async |conv: &mut Conv| {
            conv.host().enqueue(Nap(true)).await?;
            conv.text("Snoozing")
        })
        .get("/unordered", async |conv: &mut Conv| {
            conv.json(&HashSet::<u8>::from_iter(0..20))
        })
        .get("/seen-here", async |conv: &mut Conv| {
            let seen = conv.host().shared::<AtomicU64>().fetch_add(1, Relaxed);
            conv.json(&seen)
        });
    let tables = migrations!("CREATE TABLE rows (number, time)");
    Ok(App::new(router)
        .with_repo(tables)
        .with_storage()
        .actor::<Bell>()
        .job::<Nap>())
}

async fn tour(visitor: Visitor) {
    let page = visitor.open("/counter").await;
    for _ in 0..2 {
        post(&visitor, "/everything").await;
        visitor.get("/rows").await;
        visitor.get("/numbers").await;
        page.click("add").await;
        visitor.wait(Duration::from_secs(11)).await;
    }
}

fn busy() -> Simulation {
    Simulation::new(app)
        .with_internet(async |conv: &mut Conv| conv.text("Hello"))
        .visitors(3, tour)
}

/// The report of a simulation in which one visitor does this, with no faults.
#[track_caller]
fn report_of(visit: impl AsyncFn(Visitor) + 'static) -> String {
    let simulation = Simulation::new(app).with_only(&[]).visitors(1, visit);
    simulation.find_failure().expect("it fails").to_string()
}

#[test]
fn each_fault_strikes_and_can_be_turned_off() {
    let strikes =
        |simulation: Simulation| (1..=15).any(|seed| simulation.trace(seed).contains(" FAULT: "));
    for fault in ALL {
        assert!(strikes(busy().with_only(&[fault])), "{fault:?}");
    }
    assert!(!strikes(ALL.into_iter().fold(busy(), Simulation::without)));
}

/// The next test runs this one in other processes.
#[test]
fn a_busy_site() {
    busy().with_seeds(10).run();
}

#[test]
fn a_seed_replays_byte_for_byte_in_another_process() {
    let run = |variable: &str, value: &str| {
        let output = Command::new(std::env::current_exe().unwrap())
            .args(["--exact", "simulator::a_busy_site"])
            .env_remove("SERVY_SEED")
            .env(variable, value)
            .output()
            .unwrap();
        String::from_utf8(output.stdout).unwrap()
    };
    let trace = busy().trace(7);
    assert!(
        trace.starts_with("\nSeed 7 passes.") && trace.contains(" FAULT: "),
        "{trace}"
    );
    assert_ne!(trace.replace("Seed 7", "Seed 8"), busy().trace(8));
    for spelling in ["7", " 7\r\n"] {
        assert!(run("SERVY_SEED", spelling).contains(&trace));
    }
    assert!(run("SERVY_SEEDS", "2").contains("1 passed"));
    assert!(
        run("SERVY_SEEDS", "many")
            .contains(r#"SERVY_SEEDS is "many", and must be a whole number from 1"#)
    );
}

#[test]
fn a_panic_fails_the_run_though_servy_catches_it() {
    let report = report_of(async |visitor| drop(post(&visitor, "/panic").await));
    assert!(
        report.contains("The application panicked at crates/servy/tests/simulation/simulator.rs:"),
        "{report}"
    );
    assert!(
        report.contains("out of honey") && report.contains("POST /panic"),
        "{report}"
    );
}

#[test]
fn work_that_never_settles_fails_the_run() {
    let report = report_of(async |visitor| drop(post(&visitor, "/snooze").await));
    assert!(
        report.contains("The work never settles: a job of the kind nap runs, or waits to run"),
        "{report}"
    );
    let report = report_of(async |visitor| drop(post(&visitor, "/echo").await));
    assert!(
        report.contains("The work never settles: calls keep being made"),
        "{report}"
    );
    assert!(
        report.contains("to bell/main: echo") && report.lines().count() < 60,
        "{report}"
    );
    let report = report_of(async |_| std::future::pending().await);
    assert!(report.contains("A visitor never finishes"), "{report}");
}

#[test]
fn an_application_that_is_not_deterministic_is_named_so() {
    let report = report_of(async |visitor| drop(visitor.get("/unordered").await));
    assert!(
        report.starts_with(
            "The application or the test is not deterministic: two runs of seed 1 differ."
        ),
        "{report}"
    );
    assert!(
        report.contains("The second run has: \"gets 200 ["),
        "{report}"
    );

    let runs = AtomicU64::new(0);
    let report = report_of(async move |_| assert_eq!(runs.fetch_add(1, Relaxed), 0));
    assert!(
        report.contains("not deterministic") && report.contains("Only one of them fails so"),
        "{report}"
    );
}

#[test]
fn an_application_that_cannot_start_says_why() {
    let simulation = Simulation::new(app).with_settings(&[("LOG_LEVEL", "loud")]);
    let report = simulation.find_failure().unwrap().to_string();
    assert!(
        report.contains(r#"The application does not start: The setting LOG_LEVEL is "loud""#),
        "{report}"
    );
}

#[test]
fn each_isolate_has_its_own_caches() {
    let one_cache = Simulation::new(app)
        .with_only(&[])
        .visitors(1, async |visitor| {
            for seen in ["0", "1", "2"] {
                assert_eq!(visitor.get("/seen-here").await.text(), seen);
            }
        });
    assert!(one_cache.find_failure().is_some());
    assert!(one_cache.with_isolates(1).find_failure().is_none());
}

#[test]
fn a_replica_lags_but_never_behind_a_visitor_s_own_write() {
    let simulation = Simulation::new(app).with_only(&[Fault::ReplicaLag]);
    let write_and_read = async |writer: &Visitor, reader: &Visitor| {
        for _ in 0..3 {
            let written: u32 = post(writer, "/rows").await.json().unwrap();
            assert!(reader.get("/rows").await.json::<u32>().unwrap() >= written);
        }
    };
    let own = simulation.clone().visitors(2, async move |visitor| {
        write_and_read(&visitor, &visitor).await
    });
    assert!(own.find_failure().is_none());
    let others = simulation.visitors(1, async move |visitor| {
        write_and_read(&visitor, &visitor.in_another_browser()).await
    });
    assert_eq!(others.find_failure().unwrap().faults(), [Fault::ReplicaLag]);
}

#[test]
fn a_check_sees_what_is_wrong_only_for_a_moment() {
    let add_two = Simulation::new(app)
        .with_only(&[])
        .visitors(1, async |visitor| {
            post(&visitor, "/rows").await;
            post(&visitor, "/rows").await;
        });
    let is_even = async |visitor: Visitor| {
        assert_eq!(
            select::<u32>(&visitor, "SELECT count(*) % 2 FROM rows").await,
            [0]
        )
    };
    assert!(
        add_two
            .clone()
            .once_settled(is_even)
            .find_failure()
            .is_none()
    );
    assert!(add_two.throughout(is_even).find_failure().is_some());
}

#[test]
fn shrinking_keeps_the_visitors_that_a_check_counts_on() {
    let failure = Simulation::new(app)
        .with_only(&[Fault::RepoFailure])
        .visitors(
            3,
            async |visitor| while !is_ok(&post(&visitor, "/rows").await) {},
        )
        .once_settled(async |visitor| {
            assert_eq!(
                select::<u32>(&visitor, "SELECT count(*) FROM rows").await,
                [3]
            )
        })
        .find_failure()
        .unwrap();
    assert_eq!(failure.faults(), [Fault::RepoFailure]);
    assert!(failure.to_string().contains("left: [4]"), "{failure}");
}

#[test]
fn shrinking_does_not_stop_a_visitor_that_is_about_to_retry() {
    let failure = Simulation::new(app)
        .with_only(&[Fault::RepoFailure])
        .visitors(1, async |visitor| {
            while !is_ok(&post(&visitor, "/rows").await) {}
            visitor.note("stored", "a row");
        })
        .once_settled(async |visitor| {
            let rows = select::<usize>(&visitor, "SELECT count(*) FROM rows").await;
            assert_eq!(rows, [visitor.notes("stored").len()]);
        })
        .find_failure()
        .unwrap();
    // The fault is a row that is stored twice, and not a row whose visitor was stopped before it was told.
    assert!(failure.to_string().contains("left: [2]"), "{failure}");
}

#[test]
fn a_page_connects_again_and_keeps_its_state_only_across_hibernation() {
    let counting = Simulation::new(app).visitors(1, async |visitor| {
        let page = visitor.open("/counter").await;
        for _ in 0..3 {
            while !page.click("add").await {}
            visitor.wait(Duration::from_secs(11)).await;
        }
        visitor.until_settled().await;
        assert!(page.is_connected());
        assert_eq!(page.html(), r#"<button data-click="add">3</button>"#);
    });
    assert!(
        counting
            .clone()
            .with_only(&[Fault::SocketEviction])
            .find_failure()
            .is_none()
    );
    for fault in [Fault::DroppedSocket, Fault::Deploy] {
        let failure = counting.clone().with_only(&[fault]).find_failure().unwrap();
        assert!(
            failure.to_string().contains("right: \"<button"),
            "{failure}"
        );
    }
}
