//! Reads the sensors at `SENSOR_URL`. docs/refuge.md has the protocol.

use super::{ANIMALS, Position, Snapshot, simulation};
use base64::{Engine, prelude::BASE64_STANDARD};
use futures_util::future::join;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use servy::host::{Fetch, Level};
use servy::{Error, Host, Request, Result, StatusCode};
use std::time::Duration;

pub const TIME_LIMIT: Duration = Duration::from_secs(2);

/// Three answers of this size fit in one message.
const MAX_RESPONSE_BYTES: usize = 320 << 10;

const PICTURE_TYPES: [&str; 5] = [
    "image/gif",
    "image/jpeg",
    "image/png",
    "image/svg+xml",
    "image/webp",
];

/// A value, or what to tell visitors instead.
pub type Outcome<T> = std::result::Result<T, String>;

#[derive(Serialize, Deserialize)]
pub struct Sweep {
    pub cameras: Vec<Outcome<Snapshot>>,
    pub animals: Vec<Outcome<Position>>,
}

pub async fn sweep(host: &Host) -> Sweep {
    let Some(base) = host.settings().get("SENSOR_URL") else {
        return simulation::sweep(host.unix_millis());
    };
    let base = base.trim_end_matches('/');
    let cameras =
        [1, 2, 3].map(|number| read(host, format!("{base}/cameras/{number}"), is_picture));
    let animals = ANIMALS.map(|name| {
        read(
            host,
            format!("{base}/animals/{}", name.to_lowercase()),
            is_on_earth,
        )
    });
    let (cameras, animals) = join(
        host.side_by_side(TIME_LIMIT, cameras),
        host.side_by_side(TIME_LIMIT, animals),
    )
    .await;
    Sweep {
        cameras: explained(host, cameras),
        animals: explained(host, animals),
    }
}

async fn read<T: DeserializeOwned>(
    host: &Host,
    url: String,
    is_valid: fn(&T) -> bool,
) -> Result<T> {
    let request = Request::get(url).with_header("accept", "application/json");
    let response = host
        .fetch(Fetch::new(request).with_max_bytes(MAX_RESPONSE_BYTES))
        .await?;
    if !response.status().is_success() {
        return Err(Error::new(
            StatusCode::BAD_GATEWAY,
            format!("the station answered {}", response.status()),
        ));
    }
    let garbled = |cause: &dyn std::fmt::Display| {
        Error::new(StatusCode::UNPROCESSABLE_ENTITY, cause.to_string())
    };
    let value = servy::from_json(&response.text()).map_err(|error| garbled(&error))?;
    if is_valid(&value) {
        Ok(value)
    } else {
        Err(garbled(&"a value is outside the protocol"))
    }
}

fn is_picture(snapshot: &Snapshot) -> bool {
    PICTURE_TYPES.contains(&snapshot.content_type.to_lowercase().as_str())
        && snapshot.bytes().is_some()
}

fn is_on_earth(position: &Position) -> bool {
    position.lat.abs() <= 90.0 && position.lng.abs() <= 180.0
}

fn explained<T>(host: &Host, outcomes: Vec<Result<T>>) -> Vec<Outcome<T>> {
    let explain = |error: Error| {
        host.log(Level::Warn, format_args!("A sensor failed: {error:.200}"));
        match error.status() {
            StatusCode::GATEWAY_TIMEOUT => "too slow",
            StatusCode::UNPROCESSABLE_ENTITY => "garbled",
            _ => "not answering",
        }
        .to_owned()
    };
    outcomes
        .into_iter()
        .map(|outcome| outcome.map_err(explain))
        .collect()
}

impl Snapshot {
    /// The `base64` command breaks its output into lines.
    pub fn bytes(&self) -> Option<Vec<u8>> {
        let bytes = BASE64_STANDARD.decode(self.image.split_ascii_whitespace().collect::<String>());
        bytes.ok().filter(|bytes| !bytes.is_empty())
    }
}
