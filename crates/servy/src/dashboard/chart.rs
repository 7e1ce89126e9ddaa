//! A bar for each minute of the last hour.

const HEIGHT: u64 = 100;

pub(super) struct Chart {
    pub(super) title: String,
    /// The overall figure for the last hour.
    pub(super) headline: String,
    /// What the top of the chart stands for.
    pub(super) top: String,
    /// An SVG path, in a box 300 wide.
    pub(super) bars: String,
}

impl Chart {
    pub(super) fn new(title: &str, values: &[u64], overall: u64, show: fn(u64) -> String) -> Self {
        let max = values.iter().copied().max().unwrap_or(0).max(1);
        let bars = (0..).zip(values).filter(|(_, value)| **value > 0);
        let bars = bars.map(|(index, value)| {
            format!(
                "M{} {HEIGHT}v-{}h4V{HEIGHT}z",
                index * 5,
                (value * HEIGHT).div_ceil(max)
            )
        });
        Self {
            title: title.to_owned(),
            headline: show(overall),
            top: show(max),
            bars: bars.collect(),
        }
    }
}
