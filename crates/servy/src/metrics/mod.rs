//! Counts of Servy's events, kept by one actor.

pub(crate) mod counts;
mod own;
pub(crate) mod prometheus;

pub use counts::{ActorCounts, Minute, Snapshot};
pub use own::{Counter, Histogram};

use crate::actor::{Actor, ActorRef, Context};
use crate::host::events::Event;
use crate::{Conv, Host, Plug, Result, Setup, lock};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

const BATCH_MS: u64 = 10_000;
const SLOW_QUERY_MS: u64 = 100;
const SAVE: &str = "save";

/// Says that one of the application's own metrics has changed.
const OWN_EVENT: &str = "servy.metric";

/// Collects metrics from Servy's telemetry events. As a route's handler, it serves them in Prometheus's text format. Put a plug that
/// checks access before it.
///
/// ```
/// use servy::plugs::{BearerAuth, Telemetry};
/// use servy::{Request, Router, telemetry::Metrics, test::Client};
///
/// let client = Client::new((Telemetry, Router::new().get("/metrics", (BearerAuth::new("honey"), Metrics))));
/// client.get("/bigfoot");
/// let metrics = client.send(Request::get("/metrics").with_header("authorization", "Bearer honey"));
/// assert!(metrics.text().contains(r#"servy_http_requests_total{route="unmatched",method="GET",status="404"} 1"#));
/// ```
///
/// One [actor](crate::actor) keeps the totals. Each Worker isolate or native process sends its new counts to that actor every 10 s, if
/// it has any, and also before it reads the totals. So the counts of other isolates may be 10 s behind. An isolate that is evicted, or
/// a process that is killed, loses the counts of its last 10 s.
///
/// Counts are never too high, and never go down. However many isolates there are, the metrics cost one row write every 10 s, and one
/// more each time they are read.
///
/// A Durable Object sets no timer to send its counts, since a timer would keep it awake. If its isolate serves no requests, its latest
/// counts are not sent until its next event.
#[derive(Clone, Copy, Debug)]
pub struct Metrics;

#[derive(Default)]
struct Pending {
    counts: Snapshot,
    /// The time by which the scheduled batch will have been sent, or else lost. No other batch is scheduled before then.
    sent_by: u64,
    sent_at: u64,
}

impl Metrics {
    /// The current totals, for example for a dashboard.
    pub async fn snapshot(host: &Host) -> Result<Snapshot> {
        let counts = take_counts(host);
        totals(host).call(Add(counts)).await
    }
}

impl Plug for Metrics {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let mut text = String::new();
        prometheus::write(&mut text, &Self::snapshot(conv.host()).await?)?;
        conv.set_header("cache-control", "no-store")
            .send(prometheus::CONTENT_TYPE, text)
    }

    fn set_up(&self, setup: &mut Setup) {
        if !setup.actors().has::<Totals>() {
            // A handler serves only one environment, so the result of the look-up can be cached.
            let pending = OnceLock::<Arc<Mutex<Pending>>>::new();
            setup.actors().add::<Totals>();
            setup.attach(move |event| count(event, pending.get_or_init(|| event.shared())));
        }
    }
}

fn count(event: &Event, pending: &Mutex<Pending>) {
    let label = |name| event.metadata(name).unwrap_or_default();
    let now = event
        .ended
        .map_or_else(|| event.host.unix_millis(), crate::host::as_millis_u64);
    let mut pending = lock(pending);
    let counts = &mut pending.counts;
    match event.name() {
        // Match the values by position and not by name, since this runs for every request.
        "servy.request" => {
            let ([(_, millis), (_, status)], [(_, method), (_, route)]) =
                (event.measurements, event.metadata)
            else {
                return;
            };
            counts.count_request(route, method, *status as u16, (millis * 1000.0) as u64, now);
        }
        "servy.actor" => counts.count_message(label("kind"), label("outcome")),
        "servy.fetch" => counts.fetches[usize::from(label("outcome") != "ok")] += 1,
        "servy.sql" | "servy.repo" => {
            counts.statements += 1;
            let millis = event.measurement("duration_ms").unwrap_or_default() as u64;
            if millis >= SLOW_QUERY_MS {
                let sql = format!("{:.500}", label("sql"));
                counts.note_slow_query(counts::SlowQuery {
                    sql,
                    millis,
                    ended_at: now,
                });
            }
            return;
        }
        "servy.job" => counts.count_job(label("outcome")),
        OWN_EVENT => {}
        _ => return,
    }
    // The totals actor's own events schedule no batch. Otherwise each batch would cause another, and an idle site would never rest.
    if now >= pending.sent_by && label("kind") != Totals::KIND {
        if !event.host.runtime().may_hibernate() {
            pending.sent_by = now + BATCH_MS + 5000;
            drop(pending);
            event.defer(|host| host.spawn_after(Duration::from_millis(BATCH_MS), send_batch));
        } else if now >= pending.sent_at + BATCH_MS {
            pending.sent_at = now;
            drop(pending);
            event.defer(|host| host.spawn_after(Duration::ZERO, send_batch));
        }
    }
}

fn take_counts(host: &Host) -> Snapshot {
    std::mem::take(&mut lock(&host.shared::<Mutex<Pending>>()).counts)
}

fn totals(host: &Host) -> ActorRef<Totals> {
    host.actor("main").without_retries()
}

async fn send_batch(host: Host) -> Result<()> {
    let pending = host.shared::<Mutex<Pending>>();
    lock(&pending).sent_by = 0;
    lock(&pending).sent_at = host.unix_millis();
    let counts = take_counts(&host);
    if host.runtime().is_stopping() {
        return totals(&host).call(Add(counts)).await.map(drop);
    }
    totals(&host).call(Batch(counts)).await
}

/// The actor that keeps the totals. It stores them in one row, so that saving costs one write.
struct Totals {
    counts: Snapshot,
    /// Batches that arrive before this time wait in memory until then. A later batch is saved at once.
    rests_until: u64,
}

/// Saves at once, so that no count that was shown can go down.
#[derive(Serialize, Deserialize)]
struct Add(Snapshot);

#[derive(Serialize, Deserialize)]
struct Batch(Snapshot);

crate::messages!(Totals { add: Add => Snapshot, batch: Batch => () });

impl Actor for Totals {
    const KIND: &str = "servy-metrics";
    const REPLACEABLE: bool = true;
    const MIGRATIONS: &[&str] =
        &["CREATE TABLE totals (id INTEGER PRIMARY KEY, json TEXT NOT NULL)"];

    fn init(cx: &mut Context) -> Result<Self> {
        let json: Option<String> = cx.db().optional("SELECT json FROM totals", ())?;
        let counts = json
            .map(|json| crate::from_json(&json))
            .transpose()?
            .unwrap_or_default();
        Ok(Self {
            counts,
            rests_until: 0,
        })
    }

    fn handle_timer(&mut self, cx: &mut Context, _: &str) -> Result<()> {
        // A little early, so that the batches of a lone isolate never wait.
        self.rests_until = cx.unix_millis() + BATCH_MS - 100;
        self.save(cx)
    }
}

impl Totals {
    fn add(&mut self, cx: &mut Context, Add(counts): Add) -> Result<Snapshot> {
        self.counts.add(counts);
        self.save(cx).map(|()| self.counts.clone())
    }

    fn batch(&mut self, cx: &mut Context, Batch(counts): Batch) -> Result<()> {
        self.counts.add(counts);
        match self.rests_until.saturating_sub(cx.unix_millis()) {
            0 => self.handle_timer(cx, SAVE),
            rest => cx.set_tick(SAVE, Duration::from_millis(rest)),
        }
    }

    fn save(&self, cx: &mut Context) -> Result<()> {
        cx.cancel_timer(SAVE)?;
        cx.db().execute(
            "INSERT OR REPLACE INTO totals (id, json) VALUES (1, ?)",
            (serde_json::to_string(&self.counts)?,),
        )
    }
}
