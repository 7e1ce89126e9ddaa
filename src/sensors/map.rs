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

const PIN_RADIUS: i32 = 12;
const LINE_HEIGHT: i32 = 26;
/// No letter of a name is wider, on average.
const LETTER_WIDTH: i32 = 14;

/// A rectangle, by its centre.
struct Area {
    x: i32,
    y: i32,
    half_width: i32,
    half_height: i32,
}

impl Area {
    fn overlaps(&self, other: &Self) -> bool {
        (self.x - other.x).abs() < self.half_width + other.half_width
            && (self.y - other.y).abs() < self.half_height + other.half_height
    }
}

/// Finds each pin's label a place that covers no pin and no other label.
pub struct Labels {
    taken: Vec<Area>,
}

impl Labels {
    pub fn among(pins: impl Iterator<Item = (i32, i32)>) -> Self {
        let area = |(x, y)| Area {
            x,
            y,
            half_width: PIN_RADIUS,
            half_height: PIN_RADIUS,
        };
        Self {
            taken: pins.map(area).collect(),
        }
    }

    /// How far below the pin the label's middle goes. That is as near as there is room, and may be above.
    pub fn place(&mut self, x: i32, y: i32, text: &str) -> i32 {
        let area_at = |offset| Area {
            x,
            y: y + offset,
            half_width: text.chars().count() as i32 * LETTER_WIDTH / 2,
            half_height: LINE_HEIGHT / 2,
        };
        let is_free = |offset: &i32| {
            let is_on_map =
                (LINE_HEIGHT / 2..=HEIGHT as i32 - LINE_HEIGHT / 2).contains(&(y + offset));
            is_on_map
                && !self
                    .taken
                    .iter()
                    .any(|other| area_at(*offset).overlaps(other))
        };
        let mut offsets = (LINE_HEIGHT..HEIGHT as i32).flat_map(|distance| [distance, -distance]);
        let offset = offsets.find(is_free).unwrap_or(LINE_HEIGHT);
        self.taken.push(area_at(offset));
        offset
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn animals_in_one_place_get_labels_that_stand_apart() {
        let mut labels = super::Labels::among([(320, 60); 4].into_iter());
        let offsets =
            ["Roscoe", "Smokey", "Brutus", "Bigfoot"].map(|name| labels.place(320, 60, name));
        assert_eq!(offsets, [26, -26, 52, 78]);
    }
}
