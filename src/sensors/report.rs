//! The readings as visitors and programs get them.

use super::map::Projection;
use super::{ANIMALS, CAMERAS, Overview, Position, Reading};
use crate::routes::paths;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::{Host, Result};

/// Three refreshes have been missed by then.
const STALE_AFTER_MS: u64 = 15_000;

#[derive(Serialize, Deserialize)]
pub struct Report {
    pub simulated: bool,
    pub cameras: Vec<Camera>,
    pub animals: Vec<Animal>,
}

#[derive(Serialize, Deserialize)]
pub struct Camera {
    pub name: String,
    pub snapshot: Option<String>,
    pub freshness: Freshness,
}

#[derive(Serialize, Deserialize)]
pub struct Animal {
    pub name: String,
    pub position: Option<Position>,
    pub freshness: Freshness,
}

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Freshness {
    pub age_ms: Option<u64>,
    pub stale: bool,
    pub problem: Option<String>,
}

pub struct Pin<'a> {
    pub animal: &'a Animal,
    pub x: i32,
    pub y: i32,
}

impl Report {
    pub async fn load(host: &Host) -> Result<Self> {
        let Overview {
            cameras, animals, ..
        } = super::overview(host).await?;
        let now = host.unix_millis();
        let cameras = (1..)
            .zip(CAMERAS)
            .zip(cameras)
            .map(|((number, name), reading)| Camera {
                name: name.to_owned(),
                snapshot: reading
                    .last
                    .map(|((), at)| format!("{}?at={at}", paths::snapshot(number))),
                freshness: Freshness::of(reading, now),
            });
        let animals = ANIMALS
            .into_iter()
            .zip(animals)
            .map(|(name, reading)| Animal {
                name: name.to_owned(),
                position: reading.last.map(|(position, _)| position),
                freshness: Freshness::of(reading, now),
            });
        let simulated = host.settings().get("SENSOR_URL").is_none();
        Ok(Self {
            simulated,
            cameras: cameras.collect(),
            animals: animals.collect(),
        })
    }

    pub fn pins(&self) -> Vec<Pin<'_>> {
        let map = Projection::around(
            &self
                .animals
                .iter()
                .filter_map(|animal| animal.position)
                .collect::<Vec<_>>(),
        );
        let placed = self
            .animals
            .iter()
            .filter_map(|animal| Some((animal, map.place(animal.position?))));
        placed
            .map(|(animal, (x, y))| Pin { animal, x, y })
            .collect()
    }
}

impl Freshness {
    fn of<T>(reading: Reading<T>, now: u64) -> Self {
        let age_ms = reading.last.map(|(_, at)| now.saturating_sub(at));
        let stale = reading.problem.is_some() || age_ms.is_none_or(|age| age > STALE_AFTER_MS);
        Self {
            age_ms,
            stale,
            problem: reading.problem,
        }
    }

    pub fn age(&self) -> String {
        match self.age_ms.map(|age| age / 1000) {
            None => "No reading yet".to_owned(),
            Some(seconds @ ..120) => format!("{seconds} s ago"),
            Some(seconds @ ..7200) => format!("{} min ago", seconds / 60),
            Some(seconds) => format!("{} h ago", seconds / 3600),
        }
    }
}
