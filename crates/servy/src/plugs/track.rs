use crate::host::Level;
use crate::{Conv, Plug, Result, StatusCode};

/// Logs a warning for each 404. It goes after the router.
///
/// ```
/// use servy::{Router, plugs::TrackNotFound, test::Client};
///
/// let client = Client::new((Router::new(), TrackNotFound::new()));
/// client.get("/bigfoot");
/// assert_eq!(client.memory().take_log(), ["warn: /bigfoot was not found"]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct TrackNotFound {
    on_miss: Option<fn(&Conv)>,
}

impl TrackNotFound {
    /// Creates the plug, which by default only logs.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also calls `on_miss` for each 404, for example to count them.
    pub fn on_miss(self, on_miss: fn(&Conv)) -> Self {
        Self {
            on_miss: Some(on_miss),
        }
    }
}

impl Plug for TrackNotFound {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.response().status() == StatusCode::NOT_FOUND {
            conv.host()
                .log(Level::Warn, format_args!("{} was not found", conv.path()));
            self.on_miss.inspect(|on_miss| on_miss(conv));
        }
        Ok(())
    }
}
