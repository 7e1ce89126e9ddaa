//! Fits positions onto the map's picture, north up and at one scale in both directions.

use super::Position;

const WIDTH: f64 = 640.0;
const HEIGHT: f64 = 360.0;
const MARGIN: f64 = 60.0;

/// In degrees: about 200 m. Animals that are closer than this are shown as close.
const MIN_SPAN_DEGREES: f64 = 0.002;

pub struct Projection {
    centre: Position,
    /// How much shorter a degree of longitude is here than one of latitude.
    squeeze: f64,
    pixels_per_degree: f64,
}

impl Projection {
    pub fn around(positions: &[Position]) -> Self {
        let extent = |of: fn(&Position) -> f64| {
            let (min, max) = positions
                .iter()
                .map(of)
                .fold((f64::MAX, f64::MIN), |(a, b), x| (a.min(x), b.max(x)));
            (min / 2.0 + max / 2.0, (max - min).max(MIN_SPAN_DEGREES))
        };
        let (lat, height) = extent(|position| position.lat);
        let (lng, width) = extent(|position| position.lng);
        // Bhaskara's approximation of the cosine, which is good to 0.2%.
        let squeeze = ((32_400.0 - 4.0 * lat * lat) / (32_400.0 + lat * lat)).max(0.01);
        let pixels_per_degree =
            ((WIDTH - 2.0 * MARGIN) / (width * squeeze)).min((HEIGHT - 2.0 * MARGIN) / height);
        Self {
            centre: Position { lat, lng },
            squeeze,
            pixels_per_degree,
        }
    }

    pub fn place(&self, position: Position) -> (i32, i32) {
        let x =
            WIDTH / 2.0 + (position.lng - self.centre.lng) * self.squeeze * self.pixels_per_degree;
        (
            x as i32,
            (HEIGHT / 2.0 - (position.lat - self.centre.lat) * self.pixels_per_degree) as i32,
        )
    }
}
