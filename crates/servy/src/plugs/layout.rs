use crate::{Conv, Plug, Result};

/// Wraps HTML answers in a whole page, for clients whose `Accept` names `text/html`. Other clients get the bare content. Either way the
/// response has `Vary: Accept`.
///
/// If several layouts run, the last one applies, so a router scope can have its own layout.
///
/// ```
/// use servy::{Conv, Request, plugs::Layout, test::Client};
///
/// let layout = Layout::new(|_conv, content| Ok(format!("<main>{content}</main>")));
/// let client = Client::new((layout, async |conv: &mut Conv| conv.html("Hi")));
/// assert_eq!(client.get("/").text(), "Hi");
/// assert_eq!(client.send(Request::get("/").with_header("accept", "text/html")).text(), "<main>Hi</main>");
/// ```
#[derive(Clone, Debug)]
pub struct Layout(crate::conv::WrapInLayout);

impl Layout {
    /// Creates the plug. `wrap` receives the `Conv` and the content, which is HTML, and returns the whole page.
    pub fn new(wrap: fn(&Conv, &str) -> Result<String>) -> Self {
        Self(wrap)
    }
}

impl Plug for Layout {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.layout = Some(self.0);
        Ok(())
    }
}
