//! An actor that does what a test tells it to, step by step.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use servy::actor::{Actor, Context};
use servy::{Conv, Error, Result, Router};
use std::time::Duration;

pub struct Lab {
    /// Lives in memory only.
    remembered: u32,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    Note(String),
    Remember,
    Sql(String),
    Fail,
    Panic,
    Overflow,
    Timer(String, u64),
    Interval(String, u64),
    Cancel(String),
    Cast(String, Vec<Step>),
    Spawn(String, Vec<Step>),
}

#[derive(Serialize, Deserialize)]
pub struct Run(Vec<Step>);

/// One row of every kind of value.
#[derive(Serialize, Deserialize)]
pub struct Values {
    integer: i64,
    real: f64,
    flag: bool,
    text: String,
    blob: Vec<u8>,
    absent: Option<String>,
}

servy::messages!(Lab { run: Run => Value, store: Values => Values });

impl Actor for Lab {
    const KIND: &str = "lab";
    const MIGRATIONS: &[&str] = &["
        CREATE TABLE notes (text TEXT NOT NULL);
        CREATE TABLE kinds (integer INTEGER, real REAL, flag INTEGER, text TEXT, blob BLOB, absent TEXT);
        -- A script may end in a comment."];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self { remembered: 0 })
    }

    fn handle_timer(&mut self, cx: &mut Context, name: &str) -> Result<()> {
        self.step(cx, Step::Note(name.to_owned()))?;
        cx.log(servy::host::Level::Info, format_args!("the timer {name} has fired"));
        let is_mended: bool = cx.db().one("SELECT count(*) FROM notes WHERE text = 'mended'", ())?;
        assert!(name != "broken" || is_mended, "in a timer");
        Ok(())
    }
}

impl Lab {
    fn run(&mut self, cx: &mut Context, Run(steps): Run) -> Result<Value> {
        steps.into_iter().try_for_each(|step| self.step(cx, step))?;
        let notes: Vec<String> = cx.db().all("SELECT text FROM notes ORDER BY rowid", ())?;
        Ok(json!({ "notes": notes, "remembered": self.remembered }))
    }

    fn step(&mut self, cx: &mut Context, step: Step) -> Result<()> {
        match step {
            Step::Note(text) => cx.db().execute("INSERT INTO notes VALUES (?)", (text,))?,
            Step::Remember => self.remembered += 1,
            Step::Sql(sql) => drop(cx.db().all::<i64>(&sql, ())?),
            Step::Fail => return Err(Error::invalid_field("step", "was told to fail")),
            Step::Panic => panic!("as told"),
            #[cfg(target_arch = "wasm32")]
            Step::Overflow => self.remembered = crate::edge::descend::<4096>(0),
            #[cfg(not(target_arch = "wasm32"))]
            Step::Overflow => return Err(Error::bad_request("A native process does not survive that.")),
            Step::Timer(name, millis) => cx.set_timer(&name, Duration::from_millis(millis))?,
            Step::Interval(name, millis) => cx.set_interval(&name, Duration::from_millis(millis))?,
            Step::Cancel(name) => cx.cancel_timer(&name)?,
            Step::Cast(key, steps) => cx.cast(&key, Run(steps))?,
            Step::Spawn(key, steps) => {
                cx.spawn(async move |host| host.actor::<Lab>(key).call(Run(steps)).await.map(drop))
            }
        }
        Ok(())
    }

    fn store(&mut self, cx: &mut Context, it: Values) -> Result<Values> {
        let row = (it.integer, it.real, it.flag, it.text, it.blob, it.absent);
        cx.db().one("INSERT INTO kinds VALUES (?, ?, ?, ?, ?, ?) RETURNING *", row)
    }
}

pub fn routes() -> Router {
    let lab =
        Router::new().post("/run", run).post("/values", values).get("/peek", peek).get("/cached", cached);
    Router::new().scope("/lab/{key}", (), lab.get("/casts/{count}", casts).get("/flood/{count}", flood))
}

fn lab(conv: &Conv) -> Result<servy::actor::ActorRef<Lab>> {
    let key = conv.header("idempotency-key").map(str::to_owned);
    Ok(conv.host().actor(conv.param::<String>("key")?).with_idempotency_key(key))
}

async fn run(conv: &mut Conv) -> Result<()> {
    let reply = lab(conv)?.call(Run(conv.read_json().await?)).await?;
    conv.json(&reply)
}

async fn values(conv: &mut Conv) -> Result<()> {
    let reply = lab(conv)?.call(conv.read_json::<Values>().await?).await?;
    conv.json(&reply)
}

async fn peek(conv: &mut Conv) -> Result<()> {
    let reply = lab(conv)?.call_if_exists(Run(Vec::new())).await?;
    conv.json(&reply)
}

/// `remembered` counts how often the actor was really asked.
async fn cached(conv: &mut Conv) -> Result<()> {
    let reply = lab(conv)?.cached(Run(vec![Step::Remember]), Duration::from_secs(600)).await?;
    conv.json(&*reply)
}

async fn casts(conv: &mut Conv) -> Result<()> {
    let lab = lab(conv)?;
    (0..conv.param::<u32>("count")?).for_each(|index| lab.cast(Run(vec![Step::Note(index.to_string())])));
    let reply = lab.call(Run(Vec::new())).await?;
    conv.json(&reply)
}

/// Calls all at once, behind one that is slow, and answers with the first error.
async fn flood(conv: &mut Conv) -> Result<()> {
    let lab = lab(conv)?.with_time_limit(Duration::from_secs(60));
    let slow =
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 3000000) SELECT max(i) FROM n";
    lab.cast(Run(vec![Step::Sql(slow.to_owned())]));
    let calls = (0..conv.param("count")?).map(|_: u32| lab.call(Run(Vec::new())));
    futures_util::future::join_all(calls).await.into_iter().collect::<Result<Vec<_>>>()?;
    conv.text("all answered")
}
