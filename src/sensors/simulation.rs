//! A made-up station, for a refuge that has none. Its readings follow from the time alone.

use super::station::Sweep;
use super::{Position, Snapshot};
use base64::{Engine, prelude::BASE64_STANDARD};
use servy::view;

#[view("sensors/simulated.svg")]
struct Scene {
    camera: u64,
    bear_x: u64,
}

pub fn sweep(now: u64) -> Sweep {
    let snapshot = |camera| {
        let scene = Scene {
            camera,
            bear_x: 40 + pace(now, 70 + 23 * camera) * 24 / 100,
        };
        Ok(Snapshot {
            content_type: "image/svg+xml".to_owned(),
            image: BASE64_STANDARD.encode(scene.to_string()),
        })
    };
    // In hundred-thousandths of a degree, each animal in a range of its own.
    let position = |(animal, (south, west)): (u64, (u64, u64))| {
        let lat = south + pace(now, 190 + 37 * animal);
        let lng = west - pace(now, 260 - 41 * animal) * 2;
        Ok(Position {
            lat: lat as f64 / 1e5,
            lng: lng as f64 / -1e5,
        })
    };
    let ranges = [
        (4_442_000, 11_060_000),
        (4_443_800, 11_057_000),
        (4_441_500, 11_054_000),
        (4_444_600, 11_062_500),
    ];
    Sweep {
        cameras: (1..=3).map(snapshot).collect(),
        animals: (0..).zip(ranges).map(position).collect(),
    }
}

/// Walks from 0 to 1,000 and back in `seconds`.
fn pace(now: u64, seconds: u64) -> u64 {
    (now * 2 / seconds % 2000).abs_diff(1000)
}
