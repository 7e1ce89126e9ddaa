//! An actor that does what a test tells it to, step by step.

use crate::sql::{Query, Table};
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
    Tick(String, u64),
    Ticks(String, u64),
    Cancel(String),
    Delete,
    Warn(String),
    /// Fails until this many milliseconds since 1970.
    FailUntil(u64),
    Cast(String, Vec<Step>),
    Spawn(String, Vec<Step>),
}

#[derive(Serialize, Deserialize)]
pub struct Run(pub Vec<Step>);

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

servy::messages!(Lab { run: Run => Value, store: Values => Values, query: Query => Table });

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
        cx.log(
            servy::host::Level::Info,
            format_args!("the timer {name} has fired"),
        );
        match name {
            "overflow" => self.step(cx, Step::Overflow)?,
            "endless" => cx.db().execute("INSERT INTO notes WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT count(*) FROM n", ())?,
            "farewell" => cx.delete(),
            _ => {}
        }
        let is_mended: bool = cx
            .db()
            .one("SELECT count(*) FROM notes WHERE text = 'mended'", ())?;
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
            Step::Overflow => {
                return Err(Error::bad_request(
                    "A native process does not survive that.",
                ));
            }
            Step::Timer(name, millis) => cx.set_timer(&name, Duration::from_millis(millis))?,
            Step::Interval(name, millis) => {
                cx.set_interval(&name, Duration::from_millis(millis))?
            }
            Step::Tick(name, millis) => cx.set_tick(&name, Duration::from_millis(millis))?,
            Step::Ticks(name, millis) => {
                cx.set_tick_interval(&name, Duration::from_millis(millis))?
            }
            Step::Delete => cx.delete(),
            Step::Warn(text) => cx.log(servy::host::Level::Warn, text),
            Step::FailUntil(time) if cx.unix_millis() < time => {
                return Err(Error::internal("not yet"));
            }
            Step::FailUntil(_) => {}
            Step::Cancel(name) => cx.cancel_timer(&name)?,
            Step::Cast(key, steps) => cx.cast(&key, Run(steps))?,
            Step::Spawn(key, steps) => {
                cx.spawn(async move |host| host.actor::<Lab>(key).call(Run(steps)).await.map(drop))
            }
        }
        Ok(())
    }

    fn query(&mut self, cx: &mut Context, query: Query) -> Result<Table> {
        query.run(cx.db())
    }

    fn store(&mut self, cx: &mut Context, it: Values) -> Result<Values> {
        let row = (it.integer, it.real, it.flag, it.text, it.blob, it.absent);
        cx.db().one(
            "INSERT INTO kinds VALUES (?, ?, ?, ?, ?, ?) RETURNING *",
            row,
        )
    }
}

pub fn routes() -> Router {
    let lab = Router::new()
        .post("/run", run)
        .post("/values", values)
        .get("/peek", peek)
        .get("/cached", cached);
    let lab = lab
        .post("/sql", crate::sql::run_each)
        .post("/cached", cached_steps)
        .post("/cast", cast)
        .delete("/", delete);
    Router::new().scope(
        "/lab/{key}",
        (),
        lab.get("/casts/{count}", casts)
            .get("/flood/{count}", flood),
    )
}

pub fn lab(conv: &Conv) -> Result<servy::actor::ActorRef<Lab>> {
    let key = conv.header("idempotency-key").map(str::to_owned);
    let lab = conv
        .host()
        .actor(conv.param::<String>("key")?)
        .with_idempotency_key(key);
    Ok(match conv.query("owner") {
        Some(owner) => lab.with_key_owner(Some(owner.as_str()).filter(|owner| !owner.is_empty())),
        None => lab,
    })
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
    let reply = lab(conv)?
        .cached(Run(vec![Step::Remember]), Duration::from_secs(600))
        .await?;
    conv.json(&*reply)
}

async fn cached_steps(conv: &mut Conv) -> Result<()> {
    let reply = lab(conv)?
        .cached(Run(conv.read_json().await?), Duration::from_secs(600))
        .await?;
    conv.json(&*reply)
}

async fn cast(conv: &mut Conv) -> Result<()> {
    lab(conv)?.cast(Run(conv.read_json().await?));
    conv.text("sent")
}

async fn delete(conv: &mut Conv) -> Result<()> {
    lab(conv)?.delete().await?;
    conv.text("deleted")
}

async fn casts(conv: &mut Conv) -> Result<()> {
    let lab = lab(conv)?;
    (0..conv.param::<u32>("count")?)
        .for_each(|index| lab.cast(Run(vec![Step::Note(index.to_string())])));
    let reply = lab.call(Run(Vec::new())).await?;
    conv.json(&reply)
}

/// Calls all at once, behind one that is slow, and answers with the first error.
async fn flood(conv: &mut Conv) -> Result<()> {
    let lab = lab(conv)?.with_time_limit(Duration::from_secs(60));
    let slow = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 3000000) SELECT max(i) FROM n";
    lab.cast(Run(vec![Step::Sql(slow.to_owned())]));
    let calls = (0..conv.param("count")?).map(|_: u32| lab.call(Run(Vec::new())));
    futures_util::future::join_all(calls)
        .await
        .into_iter()
        .collect::<Result<Vec<_>>>()?;
    conv.text("all answered")
}
