//! The field station's cameras and tracking collars.

pub mod api;
mod map;
mod report;
mod simulation;
mod station;
mod watch;
pub mod web;

pub use watch::Watch;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::{Host, Result};
use std::time::Duration;
use watch::{Look, Picture};

const CAMERAS: [&str; 3] = ["North ridge", "Lake shore", "Berry meadow"];
const ANIMALS: [&str; 4] = ["Roscoe", "Smokey", "Brutus", "Bigfoot"];

#[derive(Clone, Serialize, Deserialize)]
pub struct Snapshot {
    content_type: String,
    /// In Base64.
    image: String,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
pub struct Position {
    lat: f64,
    lng: f64,
}

/// What is known of one sensor.
#[derive(Clone, Serialize, Deserialize)]
pub struct Reading<T> {
    /// The last good value, with when it was read.
    last: Option<(T, u64)>,
    /// Why the latest try failed, if it did.
    problem: Option<String>,
}

/// Every sensor. Pictures are large, and are asked for one by one.
#[derive(Serialize, Deserialize)]
pub struct Overview {
    cameras: [Reading<()>; 3],
    animals: [Reading<Position>; 4],
    /// Nobody was looking, and the first new readings are on their way.
    is_warming_up: bool,
}

async fn overview(host: &Host) -> Result<Overview> {
    let watch = host.actor::<Watch>("main");
    let give_up = host.unix_millis() + station::TIME_LIMIT.as_millis() as u64 + 500;
    let mut pause = Duration::from_millis(10);
    loop {
        let overview = watch.call(Look).await?;
        if !overview.is_warming_up || host.unix_millis() >= give_up {
            return Ok(overview);
        }
        host.sleep(pause).await;
        pause = (pause * 2).min(Duration::from_millis(150));
    }
}

async fn picture(host: &Host, camera: usize) -> Result<Option<Snapshot>> {
    host.actor::<Watch>("main").call(Picture(camera)).await
}
