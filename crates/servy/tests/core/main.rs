//! The core, through its public interface, on the memory host. The tests of accounts, the repo, files and
//! jobs are in tests/features, at the top of the repository, since they run on the real hosts too.

mod actors;
mod api;
mod changeset;
mod cost;
mod dates;
mod derives;
mod emails;
mod errors;
mod file_types;
mod forms;
mod headers;
mod host;
mod images;
mod json;
mod listing;
mod live;
mod mail;
mod money;
mod params;
mod pipeline;
mod platform;
mod plugs;
mod router;
mod rows;
mod schemas;
mod session;
mod slate;
mod sql;
mod target;
mod telemetry;
mod text;
mod uploads;

use proptest::test_runner::{Config, RngSeed};
use servy::{Conv, Plug, Response, Result};

/// Property tests run the same cases every time.
fn seeded() -> Config {
    Config {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// A handler that answers with this text.
struct Say(&'static str);

impl Plug for Say {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.text(self.0)
    }
}

fn said(response: Response) -> (u16, String) {
    (response.status().as_u16(), response.text().into_owned())
}

/// Asserts a response's status and text.
#[macro_export]
macro_rules! assert_said {
    ($response:expr, $status:expr, $text:expr) => {
        assert_eq!($crate::said($response), ($status, $text.to_string()))
    };
}
