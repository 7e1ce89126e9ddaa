//! The readings as visitors and programs get them.

use super::map::{self, Projection};
use super::{ANIMALS, CAMERAS, Overview, Position, Reading};
use crate::paths;
use crate::site::dates::Moment;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::{Host, Result};

/// Three refreshes have been missed by then.
const STALE_AFTER_MS: u64 = 15_000;

#[derive(Serialize, Deserialize)]
pub struct Report {
    /// In milliseconds since 1970.
    pub made_at: u64,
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
    /// How far below the pin its label is.
    pub label_y: i32,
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
            made_at: now,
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
        let placed = self.animals.iter().filter_map(|animal| {
            let (x, y) = map.place(animal.position?);
            Some(Pin {
                animal,
                x,
                y,
                label_y: 0,
            })
        });
        let mut pins: Vec<_> = placed.collect();
        let mut labels = map::Labels::among(pins.iter().map(|pin| (pin.x, pin.y)));
        for pin in &mut pins {
            pin.label_y = labels.place(pin.x, pin.y, &pin.animal.name);
        }
        pins
    }

    /// What a page shows in place of the age while it has no connection, since an age would go on being wrong.
    pub fn time_of(&self, freshness: &Freshness) -> String {
        match freshness.age_ms {
            Some(age) => Moment::at(self.made_at.saturating_sub(age)).in_words(),
            None => freshness.age(),
        }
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
