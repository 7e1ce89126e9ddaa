use crate::{Conv, Plug, Result, StatusCode};

const PARTY: &str = "🎉🎉🎉🎉🎉";

/// Puts a line of emoji before and after every HTML answer with status 200. Put it after the router. The emoji appear inside the
/// layout.
///
/// ```
/// use servy::{Conv, plugs::Emojify, test::Client};
///
/// let client = Client::new((async |conv: &mut Conv| conv.html("Hi"), Emojify));
/// assert_eq!(client.get("/").text(), "🎉🎉🎉🎉🎉\nHi\n🎉🎉🎉🎉🎉");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Emojify;

impl Plug for Emojify {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.is_fragment() && conv.response().status() == StatusCode::OK {
            return conv.html(format!("{PARTY}\n{}\n{PARTY}", conv.response().text()));
        }
        Ok(())
    }
}
