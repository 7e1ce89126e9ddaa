use crate::{distinct, is_ok, post};
use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::jobs::{Job, Outcome, Queue, Run, State};
use servy::pubsub::Broadcast;
use servy::simulation::{Notes, Simulation, Visitor};
use servy::{App, Conv, Request, Result, Router, Settings};
use std::time::Duration;

/// Tells the outside of each try: its name, and its job's id.
#[derive(Serialize, Deserialize)]
struct Tell(String);

impl Job for Tell {
    const KIND: &str = "tell";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        tell(run, "told", &self.0).await
    }
}

async fn tell(run: &Run, list: &str, name: &str) -> Result<Outcome> {
    let url = format!("https://outside.example/{list}/{name}/{}", run.id());
    run.host().fetch(Request::post(url)).await?;
    Ok(Outcome::Done)
}

fn outside() -> Router {
    Router::new().post("/{list}/{name}/{job}", async |conv: &mut Conv| {
        let [list, name, job] = ["list", "name", "job"].map(|it| conv.param::<String>(it).unwrap());
        conv.host()
            .shared::<Notes>()
            .add(&list, format!("{name} {job}"));
        conv.text("Noted")
    })
}

/// The name of each job that has run. One that was stored twice is there twice, and one that ran twice only once.
fn jobs_in(visitor: &Visitor, list: &str) -> Vec<String> {
    let jobs = distinct(visitor.notes(list));
    jobs.iter()
        .map(|job| job.split(' ').next().unwrap().to_owned())
        .collect()
}

#[track_caller]
fn assert_each_ran_as_one_job(visitor: &Visitor) {
    let jobs = jobs_in(visitor, "told");
    assert_eq!(jobs, distinct(jobs.clone()), "a job was stored twice");
    for name in visitor.notes("accepted") {
        assert!(jobs.contains(&name), "{name} was accepted, and never ran");
    }
}

/// An order that is closed enqueues its receipt, and is gone.
struct Order;

#[derive(Serialize, Deserialize)]
struct Close {
    receipt: String,
    deletes: bool,
}

#[derive(Serialize, Deserialize)]
struct Listen(bool);

#[derive(Serialize, Deserialize)]
struct Heard(Broadcast);

#[derive(Serialize, Deserialize)]
struct Read;

/// Whether it wants broadcasts, and how many it has had.
type Listening = (bool, u32);

servy::messages!(Order { close: Close => (), listen: Listen => (), heard: Heard => (), read: Read => Listening });

impl Actor for Order {
    const KIND: &str = "order";
    const MIGRATIONS: &[&str] =
        &["CREATE TABLE news (listens, heard); INSERT INTO news VALUES (0, 0)"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Order {
    fn close(&mut self, cx: &mut Context, close: Close) -> Result<()> {
        cx.enqueue(Tell(close.receipt))?;
        if close.deletes {
            cx.delete();
        }
        Ok(())
    }

    fn listen(&mut self, cx: &mut Context, Listen(listens): Listen) -> Result<()> {
        cx.db().execute("UPDATE news SET listens = ?", (listens,))?;
        match listens {
            true => cx.subscribe::<Heard>("news"),
            false => cx.unsubscribe("news"),
        }
    }

    fn heard(&mut self, cx: &mut Context, _: Heard) -> Result<()> {
        cx.db().execute("UPDATE news SET heard = heard + 1", ())
    }

    fn read(&mut self, cx: &mut Context, _: Read) -> Result<Listening> {
        cx.db().one("SELECT listens, heard FROM news", ())
    }
}

fn app(_: &Settings) -> Result<App> {
    let enqueue = async |conv: &mut Conv| {
        conv.host().enqueue(Tell(conv.param("name")?)).await?;
        conv.text("Stored")
    };
    let on_order = async |conv: &mut Conv| {
        let order = conv.host().actor::<Order>(conv.param::<String>("key")?);
        let receipt = conv.param("name")?;
        match &*conv.param::<String>("verb")? {
            "close" => {
                order
                    .call(Close {
                        receipt,
                        deletes: false,
                    })
                    .await?
            }
            "close-and-go" => {
                order
                    .call(Close {
                        receipt,
                        deletes: true,
                    })
                    .await?
            }
            "delete" => order.delete().await?,
            verb => order.call(Listen(verb == "listen")).await?,
        }
        conv.text("Done")
    };
    let router = Router::new()
        .post("/jobs/{name}", enqueue)
        .post("/orders/{key}/{verb}/{name}", on_order);
    let queue = Queue::new("default").with_concurrency(2).with_shards(2);
    Ok(App::new(router)
        .job::<Tell>()
        .queue(queue)
        .subscriber::<Order>())
}

#[test]
fn a_job_that_was_accepted_runs_and_is_stored_once() {
    Simulation::new(app)
        .with_internet(outside())
        .visitors(3, async |visitor| {
            for number in 0..4 {
                let name = format!("{}-{number}", visitor.number());
                let target = match visitor.choose(2) {
                    0 => format!("/jobs/{name}"),
                    _ => format!("/orders/{}/close/{name}", visitor.choose(2)),
                };
                if is_ok(&post(&visitor, &target).await) {
                    visitor.note("accepted", name);
                }
            }
        })
        .throughout(async |visitor| {
            let counts = visitor.host().jobs().counts("default").await.unwrap();
            assert!(counts.of(State::Running) <= 2);
        })
        .once_settled(async |visitor| {
            assert_each_ran_as_one_job(&visitor);
            let counts = visitor.host().jobs().counts("default").await.unwrap();
            assert_eq!(
                counts.of(State::Done),
                jobs_in(&visitor, "told").len() as u64
            );
        })
        .run();
}

#[test]
fn a_job_outlasts_the_actor_that_enqueued_it() {
    Simulation::new(app)
        .with_internet(outside())
        .visitors(2, async |visitor| {
            for number in 0..3 {
                let name = format!("{}-{number}", visitor.number());
                let order = format!("/orders/{}", visitor.choose(2));
                let verb = ["close", "close-and-go"][visitor.choose(2)];
                if is_ok(&post(&visitor, &format!("{order}/{verb}/{name}")).await) {
                    visitor.note("accepted", &name);
                }
                if verb == "close" {
                    post(&visitor, &format!("{order}/delete/{name}")).await;
                }
            }
        })
        .once_settled(async |visitor| {
            let jobs = jobs_in(&visitor, "told");
            for name in visitor.notes("accepted") {
                assert!(jobs.contains(&name), "{name} was accepted, and never ran");
            }
        })
        .run();
}

#[test]
fn an_actor_hears_a_topic_if_its_last_word_was_to_subscribe() {
    Simulation::new(app)
        .visitors(2, async |visitor| {
            for _ in 0..4 {
                let verb = ["listen", "stop"][visitor.choose(2)];
                post(&visitor, &format!("/orders/{}/{verb}/-", visitor.number())).await;
            }
        })
        .once_settled(async |visitor| {
            let host = visitor.host();
            host.broadcast("news", "ping", &()).await.unwrap();
            visitor.wait(Duration::from_secs(1)).await;
            for key in ["1", "2"] {
                let (listens, heard) = host.actor::<Order>(key).call(Read).await.unwrap();
                assert_eq!(
                    heard,
                    u32::from(listens),
                    "the order {key} listens: {listens}"
                );
            }
        })
        .run();
}

/// Tells the list of this name.
#[derive(Serialize, Deserialize)]
struct Tick(String);

impl Job for Tick {
    const KIND: &str = "tick";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        tell(run, &self.0, "tick").await
    }
}

#[test]
fn each_tick_of_a_schedule_makes_one_job() {
    let app = |_: &Settings| {
        let app = App::new(async |conv: &mut Conv| conv.text("Hello"));
        Ok(app
            .schedule("30 * * * * *", Tick("minutes".into()))
            .schedule("30 */2 * * * *", Tick("pairs".into())))
    };
    Simulation::new(app)
        .with_internet(outside())
        .visitors(1, async |visitor| {
            for _ in 0..8 {
                visitor.get("/").await;
                visitor.wait(Duration::from_secs(29)).await;
            }
        })
        .once_settled(async |visitor| {
            let host = visitor.host();
            // Halfway between two ticks.
            visitor
                .wait(Duration::from_millis(
                    120_000 - host.unix_millis() % 120_000,
                ))
                .await;
            let minutes = (host.unix_millis() % 86_400_000 / 60_000) as usize;
            assert_eq!(jobs_in(&visitor, "minutes").len(), minutes);
            assert_eq!(jobs_in(&visitor, "pairs").len(), minutes / 2);
            let counts = host.jobs().counts("default").await.unwrap();
            assert_eq!(counts.of(State::Done) as usize, minutes + minutes / 2);
        })
        .run();
}
