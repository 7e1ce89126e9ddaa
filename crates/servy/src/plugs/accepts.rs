use crate::{Conv, Plug, Result};

/// Answers with a 406 if the client's `Accept` allows none of these media types. A handler that offers several types calls
/// [`Conv::negotiate`] to learn which one to send.
///
/// ```
/// use servy::{Conv, Request, plugs::Accepts, test::Client};
///
/// const TYPES: &[&str] = &["text/csv", "application/json"];
/// let client = Client::new((Accepts::new(TYPES), async |conv: &mut Conv| {
///     let chosen = conv.negotiate(TYPES)?;
///     conv.text(chosen)
/// }));
/// let ask = |accept| client.send(Request::get("/").with_header("accept", accept));
/// assert_eq!(ask("text/*;q=0.5, application/json").text(), "application/json");
/// assert_eq!(ask("image/png").status(), 406);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Accepts(&'static [&'static str]);

impl Accepts {
    /// Creates the plug, with the media types that you offer.
    pub fn new(types: &'static [&'static str]) -> Self {
        Self(types)
    }
}

impl Plug for Accepts {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.negotiate(self.0).map(drop)
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        route.refuses(406, "The client accepts none of the types on offer.");
    }
}
