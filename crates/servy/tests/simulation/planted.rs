//! Five bugs that ordinary tests miss. Each is found within 200 seeds, shrinks to three faults at most, and is gone once mended.

use crate::{distinct, is_ok, migrations, post, select};
use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::jobs::{Job, Outcome, Run};
use servy::repo::Query;
use servy::simulation::{Failure, Fault, Notes, Simulation};
use servy::{App, Conv, Error, Request, Result, Router, Settings};
use std::time::Duration;

#[track_caller]
fn found_and_mended(with_bug: Simulation, mended: Simulation) -> Failure {
    let failure = with_bug
        .with_seeds(200)
        .find_failure()
        .expect("the bug is found");
    println!("{failure}");
    assert!(failure.faults().len() <= 3, "{failure}");
    assert!(
        failure
            .to_string()
            .contains("A check failed at crates/servy/tests/simulation/planted.rs:"),
        "{failure}"
    );
    if let Some(failure) = mended.with_seeds(200).find_failure() {
        panic!("it is not mended. {failure}");
    }
    failure
}

const MENDED: &[(&str, &str)] = &[("MENDED", "yes")];

fn is_mended(conv: &Conv) -> bool {
    conv.host().settings().get("MENDED").is_some()
}

async fn call_out(run: &Run, request: Request) -> Result<Outcome> {
    match run.host().fetch(request).await?.status().is_success() {
        true => Ok(Outcome::Done),
        false => Err(Error::internal("it was refused")),
    }
}

mod an_insert_and_a_separate_enqueue {
    use super::*;

    #[derive(Serialize, Deserialize)]
    struct Announce(String);

    impl Job for Announce {
        const KIND: &str = "announce";

        async fn perform(self, run: &Run) -> Result<Outcome> {
            let select = Query::new("SELECT 1 FROM tickets WHERE title = ?", (&self.0,));
            if run.host().repo().optional::<u8>(select).await?.is_none() {
                return Ok(Outcome::Skip("the ticket was never stored".into()));
            }
            call_out(
                run,
                Request::post(format!("https://customer.example/{}", self.0)),
            )
            .await
        }
    }

    async fn insert_then_enqueue(conv: &mut Conv) -> Result<()> {
        let title: String = conv.param("title")?;
        conv.host()
            .repo()
            .execute(Query::new("INSERT INTO tickets VALUES (?)", (&title,)))
            .await?;
        conv.host().enqueue(Announce(title)).await?;
        conv.text("Opened")
    }

    /// The job comes first, runs after the insert must have ended, and does nothing if there was none.
    async fn enqueue_then_insert(conv: &mut Conv) -> Result<()> {
        let title: String = conv.param("title")?;
        conv.host()
            .enqueue_in(Announce(title.clone()), Duration::from_secs(45))
            .await?;
        conv.host()
            .repo()
            .execute(Query::new("INSERT INTO tickets VALUES (?)", (&title,)))
            .await?;
        conv.text("Opened")
    }

    fn simulation() -> Simulation {
        let app = |settings: &Settings| {
            let router = match settings.get("MENDED").is_some() {
                false => Router::new().post("/tickets/{title}", insert_then_enqueue),
                true => Router::new().post("/tickets/{title}", enqueue_then_insert),
            };
            Ok(App::new(router)
                .with_repo(migrations!("CREATE TABLE tickets (title)"))
                .job::<Announce>())
        };
        let customer = async |conv: &mut Conv| {
            conv.host()
                .shared::<Notes>()
                .add("announced", &conv.path()[1..]);
            conv.text("Thanks")
        };
        Simulation::new(app)
            .with_internet(customer)
            .visitors(3, async |visitor| {
                for ticket in 1..=3 {
                    post(&visitor, &format!("/tickets/{}-{ticket}", visitor.number())).await;
                }
            })
            .once_settled(async |visitor| {
                let stored = select(&visitor, "SELECT title FROM tickets").await;
                assert_eq!(distinct(visitor.notes("announced")), distinct(stored));
            })
    }

    #[test]
    fn is_found() {
        let failure = found_and_mended(simulation(), simulation().with_settings(MENDED));
        assert_eq!(failure.faults().len(), 1);
    }
}

mod a_read_change_and_write_with_no_guard {
    use super::*;

    fn simulation() -> Simulation {
        let sell = async |conv: &mut Conv| {
            let repo = conv.host().repo();
            loop {
                let sold: u32 = repo.one(Query::new("SELECT sold FROM stock", ())).await?;
                let update = match is_mended(conv) {
                    false => Query::new("UPDATE stock SET sold = ?", (sold + 1,)),
                    true => {
                        Query::new("UPDATE stock SET sold = ? WHERE sold = ?", (sold + 1, sold))
                    }
                };
                if repo.execute(update).await? == 1 {
                    return conv.text("Sold");
                }
            }
        };
        let tables = migrations!("CREATE TABLE stock (sold)", "INSERT INTO stock VALUES (0)");
        Simulation::new(move |_| Ok(App::new(sell).with_repo(tables)))
            .visitors(3, async |visitor| {
                for _ in 0..3 {
                    if is_ok(&post(&visitor, "/sell").await) {
                        visitor.note("sold", visitor.number());
                    }
                }
            })
            .once_settled(async |visitor| {
                let sold = select::<usize>(&visitor, "SELECT sold FROM stock").await[0];
                let buyers = visitor.notes("sold").len();
                assert!(
                    sold >= buyers,
                    "{buyers} were told that they bought one, and {sold} are sold"
                );
            })
    }

    #[test]
    fn is_found() {
        let failure = found_and_mended(simulation(), simulation().with_settings(MENDED));
        assert_eq!(failure.faults(), []);
    }
}

mod a_job_that_charges_twice {
    use super::*;

    #[derive(Serialize, Deserialize)]
    struct Charge {
        order: String,
        has_key: bool,
    }

    impl Job for Charge {
        const KIND: &str = "charge";

        async fn perform(self, run: &Run) -> Result<Outcome> {
            let request = Request::post(format!("https://bank.example/{}", self.order));
            match self.has_key {
                false => call_out(run, request).await,
                true => {
                    call_out(
                        run,
                        request.with_header("idempotency-key", run.id().to_string()),
                    )
                    .await
                }
            }
        }
    }

    async fn bank(conv: &mut Conv) -> Result<()> {
        let books = conv.host().shared::<Notes>();
        let key = conv.header("idempotency-key").map(str::to_owned);
        if !key
            .as_ref()
            .is_some_and(|key| books.list("keys").contains(key))
        {
            key.inspect(|key| books.add("keys", key));
            books.add("charged", &conv.path()[1..]);
        }
        conv.text("Paid")
    }

    fn simulation() -> Simulation {
        let order = async |conv: &mut Conv| {
            let order = conv.path()[1..].to_owned();
            let has_key = is_mended(conv);
            conv.host().enqueue(Charge { order, has_key }).await?;
            conv.text("Ordered")
        };
        Simulation::new(move |_| Ok(App::new(order).job::<Charge>()))
            .with_internet(bank)
            .visitors(3, async |visitor| {
                post(&visitor, &format!("/order-{}", visitor.number())).await;
            })
            .once_settled(async |visitor| {
                let charged = visitor.notes("charged");
                assert_eq!(
                    distinct(charged.clone()).len(),
                    charged.len(),
                    "{charged:?}"
                );
            })
    }

    #[test]
    fn is_found() {
        let failure = found_and_mended(simulation(), simulation().with_settings(MENDED));
        assert_eq!(failure.faults().len(), 1);
    }
}

mod actor_state_kept_only_in_memory {
    use super::*;

    struct Counter(u64);

    #[derive(Serialize, Deserialize)]
    struct Add {
        is_stored: bool,
    }

    servy::messages!(Counter { add: Add => u64 });

    impl Actor for Counter {
        const KIND: &str = "counter";
        const MIGRATIONS: &[&str] =
            &["CREATE TABLE counter (count); INSERT INTO counter VALUES (0)"];

        fn init(cx: &mut Context) -> Result<Self> {
            cx.db().one("SELECT count FROM counter", ()).map(Self)
        }
    }

    impl Counter {
        fn add(&mut self, cx: &mut Context, add: Add) -> Result<u64> {
            self.0 += 1;
            if add.is_stored {
                cx.db().execute("UPDATE counter SET count = ?", (self.0,))?;
            }
            Ok(self.0)
        }
    }

    fn simulation() -> Simulation {
        let draw = async |conv: &mut Conv| {
            let is_stored = is_mended(conv);
            let number = conv
                .host()
                .actor::<Counter>("main")
                .call(Add { is_stored })
                .await?;
            conv.json(&number)
        };
        Simulation::new(move |_| Ok(App::new(draw).actor::<Counter>())).visitors(
            2,
            async |visitor| {
                for _ in 0..4 {
                    let response = post(&visitor, "/draw").await;
                    if is_ok(&response) {
                        let number = response.text().into_owned();
                        assert!(
                            !visitor.notes("drawn").contains(&number),
                            "{number} is drawn twice"
                        );
                        visitor.note("drawn", number);
                    }
                }
            },
        )
    }

    #[test]
    fn is_found() {
        let failure = found_and_mended(simulation(), simulation().with_settings(MENDED));
        assert_eq!(failure.faults().len(), 1);
    }
}

mod a_message_whose_shape_changes_in_a_deploy {
    use super::*;

    /// A release whose handler sends `$value`, of the type `$message`, to an actor that stores it.
    macro_rules! release {
        ($name:ident, $value:expr, $message:item) => {
            mod $name {
                use super::*;

                #[derive(Serialize, Deserialize)]
                $message

                pub struct Bowl;

                servy::messages!(Bowl { feed: Feed => () });

                impl Actor for Bowl {
                    const KIND: &str = "bowl";
                    const MIGRATIONS: &[&str] = &["CREATE TABLE meals (grams)"];

                    fn init(_: &mut Context) -> Result<Self> {
                        Ok(Self)
                    }
                }

                impl Bowl {
                    fn feed(&mut self, cx: &mut Context, feed: Feed) -> Result<()> {
                        cx.db().execute("INSERT INTO meals VALUES (?)", (feed.grams,))
                    }
                }

                pub fn app(_: &Settings) -> Result<App> {
                    let feed = async |conv: &mut Conv| {
                        conv.host().actor::<Bowl>("main").call($value).await?;
                        conv.text("Fed")
                    };
                    Ok(App::new(feed).actor::<Bowl>())
                }
            }
        };
    }

    release!(
        old,
        Feed { grams: 5 },
        struct Feed {
            grams: u32,
        }
    );
    release!(
        breaking,
        Feed {
            grams: 5,
            food: "honey".into()
        },
        struct Feed {
            grams: u32,
            food: String,
        }
    );
    release!(
        careful,
        Feed {
            grams: 5,
            food: "honey".into()
        },
        struct Feed {
            grams: u32,
            #[serde(default)]
            food: String,
        }
    );

    fn simulation(newer: fn(&Settings) -> Result<App>) -> Simulation {
        Simulation::new(old::app)
            .with_newer(newer)
            .visitors(3, async |visitor| {
                for _ in 0..5 {
                    let response = post(&visitor, "/feed").await;
                    // Faults of the platform give 502, 503 and 504.
                    assert_ne!(response.status(), 500);
                }
            })
    }

    #[test]
    fn is_found() {
        let failure = found_and_mended(simulation(breaking::app), simulation(careful::app));
        assert_eq!(failure.faults(), [Fault::Deploy]);
        assert!(
            failure.to_string().contains("missing field `food`"),
            "{failure}"
        );
    }
}
