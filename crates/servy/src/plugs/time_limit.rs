use crate::{Conv, Plug, Result, Setup};
use std::time::Duration;

/// Puts a timeout on the plug inside it. If that plug has not finished in time, its future is dropped and the answer is a 504.
///
/// No timer is set for a request that never waits. Code can be stopped only while it waits, and a streamed response may continue after
/// the limit.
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
    is_exempt: fn(&Conv) -> bool,
}

impl<P: Plug> TimeLimit<P> {
    /// Allows `inner` to run for `limit`.
    pub fn new(limit: Duration, inner: P) -> Self {
        Self {
            limit,
            inner,
            is_exempt: |_| false,
        }
    }

    /// Exempts the requests for which `is_exempt` returns true, such as long uploads. Their limit is 24 hours.
    pub fn unless(self, is_exempt: fn(&Conv) -> bool) -> Self {
        Self { is_exempt, ..self }
    }
}

impl<P: Plug> Plug for TimeLimit<P> {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let limit = if (self.is_exempt)(conv) {
            Duration::from_secs(86_400)
        } else {
            self.limit
        };
        conv.host()
            .clone()
            .limit(limit, self.inner.call(conv))
            .await
    }

    fn set_up(&self, setup: &mut Setup) {
        self.inner.set_up(setup);
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        self.inner.describe_api(route);
    }
}
