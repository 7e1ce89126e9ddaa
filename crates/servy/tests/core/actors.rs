//! What needs a virtual clock. The conformance suite, in the probe, covers the rest on every host.

use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::changeset::Changeset;
use servy::{App, Error, Result, test::Client};
use std::sync::Arc;
use std::time::Duration;

const SECOND: Duration = Duration::from_secs(1);

/// Fails from its `broken_at` on.
struct Clock;

#[derive(Serialize, Deserialize)]
struct Read {
    broken_at: u64,
}

#[derive(Serialize, Deserialize)]
struct Claim(String);

#[derive(Serialize, Deserialize)]
struct SetTimer;

servy::messages!(Clock { read: Read => u64, claim: Claim => (), set_timer: SetTimer => [bool; 2] });

impl Actor for Clock {
    const KIND: &str = "clock";
    const MIGRATIONS: &[&str] = &["CREATE TABLE names (name TEXT)"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Clock {
    fn read(&mut self, cx: &mut Context, Read { broken_at }: Read) -> Result<u64> {
        let second = cx.unix_millis() / 1000 % 100;
        if second < broken_at {
            Ok(second)
        } else {
            Err(Error::internal("broken"))
        }
    }

    fn claim(&mut self, cx: &mut Context, Claim(name): Claim) -> Result<()> {
        let mut form = Changeset::new([("name", name)].into_iter().collect());
        let name: Option<String> = form
            .field("name")
            .unique(cx.db(), "names", "name")
            .required();
        form.check()?;
        cx.db().execute("INSERT INTO names VALUES (?)", (name,))
    }

    fn set_timer(&mut self, cx: &mut Context, _: SetTimer) -> Result<[bool; 2]> {
        let was_set = cx.has_timer("unhandled")?;
        cx.set_timer("unhandled", SECOND)?;
        Ok([was_set, cx.has_timer("unhandled")?])
    }
}

fn client() -> Client {
    Client::new(App::new(()).actor::<Clock>())
}

#[test]
fn a_cached_reply_ages_out_and_outlives_a_failing_actor() {
    let client = client();
    let memory = client.memory();
    let clock = client.memory().host().actor::<Clock>("a");
    let read = |broken_at| {
        memory
            .block_on(clock.cached(Read { broken_at }, SECOND * 2))
            .map(Arc::unwrap_or_clone)
    };
    let seen = [(); 8].map(|()| (read(5).unwrap(), memory.advance(SECOND)).0);
    assert_eq!(seen, [0, 0, 2, 2, 4, 4, 4, 4]);
    assert_eq!(
        memory.take_log(),
        ["warn: A cached read from clock failed: broken"]
    );
    assert_eq!(read(0).unwrap_err().status(), 500);
}

#[test]
fn readers_at_one_moment_share_one_call() {
    let client = client();
    let memory = client.memory();
    let host = client.memory().host();
    let clock = host.actor::<Clock>("a");
    let replies = memory.block_on(host.side_by_side(
        SECOND,
        (0..20).map(|_| clock.cached(Read { broken_at: 99 }, SECOND)),
    ));
    assert!(
        replies
            .iter()
            .all(|reply| Arc::ptr_eq(reply.as_ref().unwrap(), replies[0].as_ref().unwrap()))
    );
}

#[test]
fn a_uniqueness_error_comes_back_by_field() {
    let client = client();
    assert_eq!(client.call("a", Claim("Ann".into())), Ok(()));
    let mut form = Changeset::default();
    assert_eq!(
        form.absorb(client.call("a", Claim(" Ann ".into()))),
        Ok(None)
    );
    assert_eq!(form.errors().on("name"), ["is already taken"]);
}

#[test]
fn a_timer_that_keeps_failing_is_given_up() {
    let client = client();
    assert_eq!(client.call("a", SetTimer), Ok([false, true]));
    client.memory().advance(SECOND * 86_400);
    let failure = "error: The timer unhandled of clock failed: clock sets the timer unhandled, but has no handle_timer";
    assert_eq!(client.memory().take_log(), [failure; 10]);
}

#[test]
fn an_actor_that_was_not_added_is_explained() {
    let error = Client::new(()).call("a", SetTimer).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the application has no actor of the kind clock. Add it with App::actor"
    );
}

#[test]
#[should_panic = "the actor kind \"servy-hub\" is reserved for Servy"]
fn servys_own_kinds_cannot_be_taken() {
    struct Impostor;

    servy::messages!(Impostor {});

    impl Actor for Impostor {
        const KIND: &str = "servy-hub";

        fn init(_: &mut Context) -> Result<Self> {
            Ok(Self)
        }
    }

    App::new(())
        .actor::<servy::session::SecretStore>()
        .actor::<Impostor>();
}

#[test]
fn a_migration_with_a_savepoint_runs_unless_sql_is_strict() {
    struct Careful;

    #[derive(Serialize, Deserialize)]
    struct Count;

    servy::messages!(Careful { count: Count => u32 });

    impl Actor for Careful {
        const KIND: &str = "careful";
        const MIGRATIONS: &[&str] = &[
            "CREATE TABLE t (a); SAVEPOINT s; INSERT INTO t VALUES (1); ROLLBACK TO s; RELEASE s",
        ];

        fn init(_: &mut Context) -> Result<Self> {
            Ok(Self)
        }
    }

    impl Careful {
        fn count(&mut self, cx: &mut Context, _: Count) -> Result<u32> {
            cx.db().one("SELECT count(*) FROM t", ())
        }
    }

    let app = || App::new(()).actor::<Careful>();
    assert_eq!(Client::new(app()).call("a", Count), Ok(0));
    let refusal = Client::new(app().with_strict_sql())
        .call("a", Count)
        .unwrap_err();
    assert!(
        refusal
            .to_string()
            .contains("the edge refuses this, since it has no transactions or savepoints")
    );
}

#[test]
fn a_failure_is_not_cached_but_many_spare_the_actor() {
    let client = Client::new(
        App::new(())
            .actor::<Clock>()
            .attach(|event| event.log(servy::host::Level::Info, "asked")),
    );
    let memory = client.memory();
    let clock = client.memory().host().actor::<Clock>("a");
    let read = || {
        memory
            .block_on(clock.cached(Read { broken_at: 50 }, SECOND * 600))
            .is_ok()
    };
    memory.advance(SECOND * 99);
    assert_eq!([(); 30].map(|()| read()), [false; 30]);
    assert_eq!(
        memory
            .take_log()
            .iter()
            .filter(|line| *line == "info: asked")
            .count(),
        2
    );
    memory.advance(SECOND);
    assert!(read());
}
