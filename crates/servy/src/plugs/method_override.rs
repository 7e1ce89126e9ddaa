use crate::{Conv, Method, Plug, Result};

/// Lets a form, which can only POST, ask for PUT, PATCH or DELETE with `_method`. It goes before the router.
///
/// `_method` is a field of an ordinary form, or else is in the query, as a multipart form must have it: a body
/// that is not declared to be within the current [limit](super::Limits) is left unread.
///
/// ```
/// use servy::{Conv, Request, Router, plugs::MethodOverride, test::Client};
///
/// let client = Client::new((MethodOverride, Router::new().delete("/", async |conv: &mut Conv| conv.text("Gone"))));
/// assert_eq!(client.send(Request::post("/").with_form("_method=delete")).text(), "Gone");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct MethodOverride;

impl Plug for MethodOverride {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.method() != Method::POST {
            return Ok(());
        }
        let asked = Box::pin(conv.peek_form_field("_method"))
            .await
            .or_else(|| conv.query("_method"))
            .unwrap_or_default();
        let mut allowed = [Method::PUT, Method::PATCH, Method::DELETE].into_iter();
        if let Some(method) =
            allowed.find(|method| asked.trim().eq_ignore_ascii_case(method.as_str()))
        {
            conv.set_method(method);
        }
        Ok(())
    }
}
