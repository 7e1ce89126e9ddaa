//! The sensors as JSON, with each one's freshness among its own fields.

use super::Position;
use super::report::{Freshness, Report};
use schemars::JsonSchema;
use serde::Serialize;
use servy::{Conv, Result, api::Json};

#[derive(Serialize, JsonSchema)]
pub struct Sensors {
    simulated: bool,
    cameras: Vec<Sensor>,
    animals: Vec<Sensor>,
}

#[derive(Serialize, JsonSchema)]
struct Sensor {
    name: String,
    /// A camera's.
    #[serde(skip_serializing_if = "Option::is_none")]
    snapshot: Option<Option<String>>,
    /// An animal's.
    #[serde(skip_serializing_if = "Option::is_none")]
    position: Option<Option<Position>>,
    #[serde(flatten)]
    freshness: Freshness,
}

pub async fn index(conv: &mut Conv) -> Result<Json<Sensors>> {
    let Report {
        simulated,
        cameras,
        animals,
        ..
    } = Report::load(conv.host()).await?;
    let mut sensors = Sensors {
        simulated,
        cameras: Vec::new(),
        animals: Vec::new(),
    };
    for it in cameras {
        sensors.cameras.push(Sensor {
            name: it.name,
            snapshot: Some(it.snapshot),
            position: None,
            freshness: it.freshness,
        });
    }
    for it in animals {
        sensors.animals.push(Sensor {
            name: it.name,
            snapshot: None,
            position: Some(it.position),
            freshness: it.freshness,
        });
    }
    Ok(Json(sensors))
}
