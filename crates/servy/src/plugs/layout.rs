use crate::{Conv, Plug, Result};

/// Puts a whole page around HTML answers, for clients whose `Accept` names `text/html`. Others get the bare
/// content, and both get `Vary: Accept`. The last layout to run applies, so a scope can have its own.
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
    /// `wrap` gets the conv and the content, which is HTML, and returns the page.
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
