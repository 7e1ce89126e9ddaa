use super::{Event, Snapshot, prometheus};
use crate::actor::{Actor, Context};
use crate::{Conv, Host, Plug, Result, Setup, lock};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

const BATCH_TIME: Duration = Duration::from_secs(10);

/// Counts Servy's events, and as a handler serves the counts in Prometheus's text format. Put a guard before it.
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
/// Each isolate or process adds its counts to one actor every 10 s, while it has any, and before it reads them.
/// So other isolates' counts may be 10 s behind, and an isolate that is evicted, or a process that is killed, takes
/// its last 10 s with it. Counts are never too high, and never go down.
#[derive(Clone, Copy, Debug)]
pub struct Metrics;

#[derive(Default)]
struct Pending {
    counts: Snapshot,
    /// When the work that is to send them will have run, or else have been lost.
    sent_by: u64,
}

impl Metrics {
    /// The counts, for a dashboard.
    pub async fn snapshot(host: &Host) -> Result<Snapshot> {
        let counts = std::mem::take(&mut lock(&host.shared::<Mutex<Pending>>()).counts);
        host.actor::<Totals>("main").call(Add(counts)).await
    }
}

impl Plug for Metrics {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let mut text = String::new();
        prometheus::write(&mut text, &Self::snapshot(conv.host()).await?)?;
        conv.set_header("cache-control", "no-store").send(prometheus::CONTENT_TYPE, text)
    }

    fn set_up(&self, setup: &mut Setup) {
        if !setup.actors.has::<Totals>() {
            // A handler serves one environment, so the look-up can be kept.
            let pending = OnceLock::<Arc<Mutex<Pending>>>::new();
            setup.actors.add::<Totals>();
            setup.attach(move |event| count(event, pending.get_or_init(|| event.shared())));
        }
    }
}

fn count(event: &Event, pending: &Mutex<Pending>) {
    let label = |name| event.metadata(name).unwrap_or_default();
    let now = event.ended.map_or_else(|| event.host.unix_millis(), crate::host::whole_millis);
    let mut pending = lock(pending);
    let counts = &mut pending.counts;
    match event.name() {
        // By position, since this runs for every request.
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
        "servy.sql" => return counts.statements += 1,
        _ => return,
    }
    // Were a batch to call for another, an idle site would never rest.
    if now >= pending.sent_by && label("kind") != Totals::KIND {
        pending.sent_by = now + BATCH_TIME.as_millis() as u64 + 5000;
        drop(pending);
        event.defer(|host| host.spawn_after(BATCH_TIME, send_batch));
    }
}

async fn send_batch(host: Host) -> Result<()> {
    lock(&host.shared::<Mutex<Pending>>()).sent_by = 0;
    Metrics::snapshot(&host).await.map(drop)
}

/// One row, so that a batch costs one write.
struct Totals(Snapshot);

#[derive(Serialize, Deserialize)]
struct Add(Snapshot);

crate::messages!(Totals { add: Add => Snapshot });

impl Actor for Totals {
    const KIND: &str = "servy-metrics";
    const REPLACEABLE: bool = true;
    const MIGRATIONS: &[&str] = &["CREATE TABLE totals (id INTEGER PRIMARY KEY, json TEXT NOT NULL)"];

    fn init(cx: &mut Context) -> Result<Self> {
        let json: Option<String> = cx.db().optional("SELECT json FROM totals", ())?;
        Ok(Self(json.map(|json| serde_json::from_str(&json)).transpose()?.unwrap_or_default()))
    }
}

impl Totals {
    fn add(&mut self, cx: &mut Context, Add(counts): Add) -> Result<Snapshot> {
        self.0.add(counts);
        cx.db().execute("INSERT OR REPLACE INTO totals VALUES (1, ?)", (serde_json::to_string(&self.0)?,))?;
        Ok(self.0.clone())
    }
}
