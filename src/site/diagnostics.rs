//! Routes that show how the server behaves.

use servy::{Conv, Error, Result};
use std::time::Duration;

const MAX_SLEEP_MS: u64 = 30_000;

pub async fn health(conv: &mut Conv) -> Result<()> {
    conv.set_header("cache-control", "no-store").text("ok")
}

pub async fn hibernate(conv: &mut Conv) -> Result<()> {
    let millis = conv
        .param("ms")
        .ok()
        .filter(|&millis| millis <= MAX_SLEEP_MS)
        .ok_or_else(|| {
            Error::bad_request(format!(
                "The time must be a whole number of milliseconds, {MAX_SLEEP_MS} at most."
            ))
        })?;
    conv.host().sleep(Duration::from_millis(millis)).await;
    conv.html("Awake!")
}

pub async fn kaboom(_: &mut Conv) -> Result<()> {
    panic!("Kaboom!")
}
