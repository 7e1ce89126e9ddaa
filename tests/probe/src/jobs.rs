//! Routes that exercise jobs, schedules, subscriptions and the dashboard.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use servy::actor::{Actor, Context};
use servy::dashboard::Dashboard;
use servy::host::Level;
use servy::jobs::{Job, JobId, Outcome, Queue, Run, State};
use servy::pubsub::Broadcast;
use servy::{App, Conv, Error, Host, Request, Result, Router, Settings};
use std::time::Duration;

/// The release `old` has a job that later ones lack, and another in an earlier shape.
pub fn add(app: App, settings: &Settings) -> App {
    let app = app
        .job::<Chore>()
        .job::<Errand>()
        .job::<Visit>()
        .subscriber::<Diary>();
    let app = app
        .queue(Queue::new("default").with_concurrency(3))
        .queue(Queue::new("visits").with_concurrency(8).with_shards(3));
    let app = if settings.get("WORK") == Some("old") {
        app.job::<Retired>().job::<Before>()
    } else {
        app.job::<After>()
    };
    match settings.get("CRON") {
        Some(cron) => app.schedule(cron, Tick),
        None => app,
    }
}

pub fn routes() -> Router {
    Router::new()
        .post("/work/chores/{ms}", enqueue)
        .post("/work/visits/{from}/{to}", visits)
        .post("/work/old", old)
        .post("/work/errands", async |conv: &mut Conv| {
            // Late enough that all are stored before the first runs.
            let due = conv.host().now() + Duration::from_secs(2);
            for errand in conv.read_json::<Vec<Errand>>().await? {
                conv.host().enqueue_at(errand, due).await?;
            }
            conv.text("stored")
        })
        .get("/work/jobs/{id}", show)
        .post("/work/jobs/{id}/{verb}", revise)
        .get("/work/counts/{queue}", counts)
        .get("/work/diary", async |conv: &mut Conv| {
            let lines = conv.host().actor::<Diary>("main").call(Read).await?;
            conv.json(&lines)
        })
        .get("/work/diary/{key}", async |conv: &mut Conv| {
            let diary = conv.host().actor::<Diary>(conv.param::<String>("key")?);
            conv.json(&diary.call_if_exists(Read).await?)
        })
        .post("/work/diary/{key}", order)
        .post("/work/broadcast/{topic}/{text}", async |conv: &mut Conv| {
            conv.host()
                .broadcast(
                    &conv.param::<String>("topic")?,
                    "said",
                    &conv.param::<String>("text")?,
                )
                .await?;
            conv.text("sent")
        })
        .get("/dashboard", Dashboard)
        .post("/dashboard", Dashboard)
}

async fn note(host: &Host, line: String) -> Result<Outcome> {
    host.actor::<Diary>("main")
        .call(Order::Note(line))
        .await
        .map(|()| Outcome::Done)
}

/// Notes its name, and then does what its plan has for this try.
#[derive(Serialize, Deserialize)]
struct Chore {
    name: String,
    #[serde(default)]
    plan: Vec<String>,
    key: Option<String>,
}

impl Job for Chore {
    const KIND: &str = "chore";
    const TRIES: u32 = 4;
    const TIME_LIMIT: Duration = Duration::from_secs(3);

    async fn perform(self, run: &Run) -> Result<Outcome> {
        let host = run.host();
        let earlier = host
            .actor::<Diary>("main")
            .call(Read)
            .await?
            .iter()
            .filter(|line| **line == self.name)
            .count();
        note(host, self.name.clone()).await?;
        match self.plan.get(earlier).map_or("", String::as_str) {
            "fail" => Err(Error::internal("<b>as planned</b>")),
            "panic" => panic!("as planned"),
            "snooze" => Ok(Outcome::Snooze(Duration::from_millis(50))),
            "cancel" => Ok(Outcome::Cancel),
            "discard" => Ok(Outcome::Discard("hopeless".into())),
            "hang" => std::future::pending().await,
            _ => Ok(Outcome::Done),
        }
    }

    fn unique_key(&self) -> Option<String> {
        self.key.clone()
    }

    fn backoff(_: u32) -> Duration {
        Duration::from_millis(50)
    }
}

/// Asks the server at `WITNESS`, which so sees how many run at once.
#[derive(Serialize, Deserialize)]
struct Visit(u32);

impl Job for Visit {
    const KIND: &str = "visit";
    const QUEUE: &str = "visits";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        let witness = run.host().settings().get("WITNESS").unwrap_or_default();
        run.host()
            .fetch(Request::get(format!("{witness}/{}", self.0)))
            .await
            .map(|_| Outcome::Done)
    }
}

/// A job that is hard on its host, or on its neighbours.
#[derive(Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Errand {
    Nap(u32),
    Fetch(String),
    /// Natively only, like the next.
    Crash,
    Block,
}

impl Job for Errand {
    const KIND: &str = "hard-errand";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        let host = run.host();
        host.log(Level::Info, format_args!("{self:?} begins"));
        match &self {
            Self::Nap(_) => host.sleep(Duration::from_millis(500)).await,
            Self::Fetch(url) => drop(host.fetch(Request::get(url)).await?),
            Self::Crash => {
                host.sleep(Duration::from_millis(100)).await;
                std::process::exit(1)
            }
            Self::Block => std::thread::sleep(Duration::from_secs(50)),
        }
        host.log(Level::Info, format_args!("{self:?} is done"));
        Ok(Outcome::Done)
    }
}

macro_rules! noting_jobs {
    ($($job:ident $(($shape:ty))? as $kind:literal),*) => {$(
        #[derive(Serialize, Deserialize)]
        struct $job$(($shape))?;

        impl Job for $job {
            const KIND: &str = $kind;

            async fn perform(self, run: &Run) -> Result<Outcome> {
                note(run.host(), format!("{} {}", $kind, run.due().unix_millis())).await
            }
        }
    )*};
}

noting_jobs!(Tick as "tick", Retired as "retired", Before(u32) as "changed", After(String) as "changed");

async fn enqueue(conv: &mut Conv) -> Result<()> {
    let chore: Chore = conv.read_json().await?;
    let id = conv
        .host()
        .enqueue_in(chore, Duration::from_millis(conv.param("ms")?))
        .await?;
    conv.text(id.to_string())
}

async fn visits(conv: &mut Conv) -> Result<()> {
    for number in conv.param("from")?..conv.param("to")? {
        conv.host().enqueue(Visit(number)).await?;
    }
    conv.text("stored")
}

async fn old(conv: &mut Conv) -> Result<()> {
    let host = conv.host();
    let hour = Duration::from_secs(3600);
    let ids = [
        host.enqueue_in(Retired, hour).await?,
        host.enqueue_at(Before(7), host.now() + hour).await?,
    ];
    conv.json(&ids)
}

async fn show(conv: &mut Conv) -> Result<()> {
    let found = conv.host().jobs().get(&conv.param("id")?).await?;
    conv.json(&found.map_or(Value::Null, |job| {
        let errors: Vec<_> = job.errors().map(|(_, error)| error).collect();
        json!({"state": job.state().as_str(), "failures": job.failures(), "errors": errors, "json": job.json()})
    }))
}

async fn revise(conv: &mut Conv) -> Result<()> {
    let jobs = conv.host().jobs();
    let id: JobId = conv.param("id")?;
    let has_changed = if conv.param::<String>("verb")? == "retry" {
        jobs.retry(&id).await?
    } else {
        jobs.cancel(&id).await?
    };
    conv.json(&has_changed)
}

async fn counts(conv: &mut Conv) -> Result<()> {
    let counts = conv
        .host()
        .jobs()
        .counts(&conv.param::<String>("queue")?)
        .await?;
    conv.json(
        &[State::Waiting, State::Running, State::Failed, State::Done].map(|state| counts.of(state)),
    )
}

async fn order(conv: &mut Conv) -> Result<()> {
    let diary = conv.host().actor::<Diary>(conv.param::<String>("key")?);
    for order in conv.read_json::<Vec<Order>>().await? {
        diary.call(order).await?;
    }
    conv.text("done")
}

struct Diary;

#[derive(Serialize, Deserialize)]
struct Read;

#[derive(Serialize, Deserialize)]
struct Heard(Broadcast);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Order {
    Note(String),
    /// Enqueues, and then fails unless the flag is set.
    Chore(Chore, bool),
    Visits(u32, u32),
    Subscribe(String),
    Unsubscribe(String),
    Delete,
    /// Enqueues, and deletes the actor in the same message.
    Bequeath(Chore),
    Panic,
}

servy::messages!(Diary { read: Read => Vec<String>, obey: Order => (), hear: Heard => () });

impl Actor for Diary {
    const KIND: &str = "diary";
    const MIGRATIONS: &[&str] = &["CREATE TABLE lines (line TEXT)"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Diary {
    fn read(&mut self, cx: &mut Context, _: Read) -> Result<Vec<String>> {
        cx.db().all("SELECT line FROM lines ORDER BY rowid", ())
    }

    fn obey(&mut self, cx: &mut Context, order: Order) -> Result<()> {
        match order {
            Order::Note(line) => cx.db().execute("INSERT INTO lines VALUES (?)", (line,)),
            Order::Chore(chore, commits) => cx
                .enqueue(chore)
                .and(commits.then_some(()).ok_or(Error::bad_request("Undone."))),
            Order::Visits(from, to) => (from..to).try_for_each(|number| cx.enqueue(Visit(number))),
            Order::Subscribe(topic) => cx.subscribe::<Heard>(&topic),
            Order::Unsubscribe(topic) => cx.unsubscribe(&topic),
            Order::Delete => {
                cx.delete();
                Ok(())
            }
            Order::Bequeath(chore) => {
                cx.delete();
                cx.enqueue(chore)
            }
            Order::Panic => panic!("as ordered"),
        }
    }

    fn hear(&mut self, cx: &mut Context, Heard(broadcast): Heard) -> Result<()> {
        cx.cast(
            "main",
            Order::Note(format!(
                "{} heard {}",
                cx.key(),
                broadcast.payload::<String>()?
            )),
        )
    }
}
