use crate::{Conv, Plug, Result, Setup};
use std::time::Duration;

/// Drops the plug inside it if that has not finished in time, and answers 504. A request that never waits costs no
/// timer. Work that does not wait cannot be stopped, and a streamed response may go on for longer.
///
/// ```
/// use servy::{Conv, plugs::TimeLimit, test::Client};
/// use std::time::Duration;
///
/// let slow = async |conv: &mut Conv| {
///     conv.host().sleep(Duration::from_secs(60)).await;
///     conv.text("Too late")
/// };
/// assert_eq!(Client::new(TimeLimit::new(Duration::from_secs(5), slow)).get("/").status(), 504);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct TimeLimit<P> {
    limit: Duration,
    inner: P,
}

impl<P: Plug> TimeLimit<P> {
    /// Gives `inner` this long.
    pub fn new(limit: Duration, inner: P) -> Self {
        Self { limit, inner }
    }
}

impl<P: Plug> Plug for TimeLimit<P> {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.host().clone().timeout(self.limit, self.inner.call(conv)).await
    }

    fn set_up(&self, setup: &mut Setup) {
        self.inner.set_up(setup);
    }
}
