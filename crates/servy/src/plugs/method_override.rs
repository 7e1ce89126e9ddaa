use crate::{Conv, Method, Plug, Result};

/// Lets a form, which can only POST, ask for PUT, PATCH or DELETE with `_method`. It goes before the router.
///
/// The plug looks for `_method` among the fields of a URL-encoded form, and then in the query. A multipart form must put it in the
/// query. The plug reads the body only if its declared length is within the current [limit](super::Limits).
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
