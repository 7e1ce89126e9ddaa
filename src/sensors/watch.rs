//! The actor that keeps the last readings, and refreshes them while someone is looking.

use super::station::{self, Outcome, Sweep};
use super::{Overview, Position, Reading, Snapshot};
use serde::{Deserialize, Serialize};
use servy::Result;
use servy::actor::{Actor, Context};
use std::time::Duration;

const REFRESH: &str = "refresh";
const REFRESH_EVERY: Duration = Duration::from_secs(5);
const IDLE_TIMEOUT_MS: u64 = 12_000;

/// Readings are many and cheap to lose, and rows written are what Durable Objects charge for.
const SAVE_EVERY_MS: u64 = 1_800_000;

/// When the last visitor leaves, too, but no more often than this.
const SAVE_AT_REST_MS: u64 = 300_000;

pub struct Watch {
    readings: Readings,
    looked_at: u64,
    is_warming_up: bool,
}

#[derive(Default, Serialize, Deserialize)]
struct Readings {
    cameras: [Reading<Snapshot>; 3],
    animals: [Reading<Position>; 4],
    #[serde(default)]
    saved_at: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Look;

/// The camera's index, from 0.
#[derive(Serialize, Deserialize)]
pub struct Picture(pub usize);

servy::messages!(Watch {
    look: Look => Overview,
    picture: Picture => Option<Snapshot>,
    record: Sweep => (),
});

impl Actor for Watch {
    const KIND: &str = "sensors";
    const REPLACEABLE: bool = true;
    const MIGRATIONS: &[&str] =
        &["CREATE TABLE readings (id INTEGER PRIMARY KEY, json TEXT NOT NULL);"];

    fn init(cx: &mut Context) -> Result<Self> {
        let json: Option<String> = cx.db().optional("SELECT json FROM readings", ())?;
        let readings: Readings = json
            .map(|json| servy::from_json(&json))
            .transpose()?
            .unwrap_or_default();
        Ok(Self {
            readings,
            looked_at: 0,
            is_warming_up: false,
        })
    }

    fn handle_timer(&mut self, cx: &mut Context, _: &str) -> Result<()> {
        if cx.unix_millis() < self.looked_at + IDLE_TIMEOUT_MS {
            refresh(cx);
            return Ok(());
        }
        self.looked_at = 0;
        cx.cancel_timer(REFRESH)?;
        self.save_if_older_than(cx, SAVE_AT_REST_MS)
    }
}

impl Watch {
    fn look(&mut self, cx: &mut Context, _: Look) -> Result<Overview> {
        if std::mem::replace(&mut self.looked_at, cx.unix_millis()) == 0 {
            self.is_warming_up = true;
            cx.set_tick_interval(REFRESH, REFRESH_EVERY)?;
            refresh(cx);
        }
        let cameras = self.readings.cameras.each_ref().map(|camera| Reading {
            last: camera.last.as_ref().map(|(_, at)| ((), *at)),
            problem: camera.problem.clone(),
        });
        Ok(Overview {
            cameras,
            animals: self.readings.animals.clone(),
            is_warming_up: self.is_warming_up,
        })
    }

    fn picture(&mut self, _: &mut Context, Picture(index): Picture) -> Result<Option<Snapshot>> {
        Ok(self
            .readings
            .cameras
            .get(index)
            .and_then(|camera| camera.last.clone())
            .map(|(snapshot, _)| snapshot))
    }

    fn record(&mut self, cx: &mut Context, Sweep { cameras, animals }: Sweep) -> Result<()> {
        let now = cx.unix_millis();
        update(&mut self.readings.cameras, cameras, now);
        update(&mut self.readings.animals, animals, now);
        self.is_warming_up = false;
        self.save_if_older_than(cx, SAVE_EVERY_MS)
    }

    fn save_if_older_than(&mut self, cx: &mut Context, age_ms: u64) -> Result<()> {
        if cx.unix_millis() < self.readings.saved_at + age_ms {
            return Ok(());
        }
        self.readings.saved_at = cx.unix_millis();
        cx.db().execute(
            "INSERT OR REPLACE INTO readings VALUES (1, ?)",
            (serde_json::to_string(&self.readings)?,),
        )
    }
}

fn refresh(cx: &mut Context) {
    let key = cx.key().to_owned();
    cx.spawn(async move |host| {
        host.actor::<Watch>(key)
            .without_retries()
            .call(station::sweep(&host).await)
            .await
    });
}

fn update<T>(readings: &mut [Reading<T>], outcomes: Vec<Outcome<T>>, now: u64) {
    for (reading, outcome) in readings.iter_mut().zip(outcomes) {
        match outcome {
            Ok(value) => {
                *reading = Reading {
                    last: Some((value, now)),
                    problem: None,
                }
            }
            Err(problem) => reading.problem = Some(problem),
        }
    }
}

impl<T> Default for Reading<T> {
    fn default() -> Self {
        Self {
            last: None,
            problem: None,
        }
    }
}
