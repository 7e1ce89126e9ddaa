use crate::message::conditional::{self, Verdict};
use crate::{Conv, Method, Plug, Result, StatusCode};

/// Lets clients revalidate a cached response instead of downloading it again.
///
/// The plug gives each successful GET an `ETag` that is computed from its body, unless the response already has an `ETag`, is a stream
/// or is `no-store`. It also answers conditional requests: `If-None-Match` (with lists, weak tags and `*`), `If-Match`, and an
/// `If-Modified-Since` that equals the response's `Last-Modified`.
///
/// The plug does not check writes. A handler that writes checks its own [`Preconditions`](crate::Preconditions).
///
/// ```
/// use servy::{Conv, Request, plugs::ETag, test::Client};
///
/// let client = Client::new((ETag, async |conv: &mut Conv| conv.text("Hi")));
/// let tag = client.get("/").header("etag").unwrap().to_owned();
/// assert_eq!(client.send(Request::get("/").with_header("if-none-match", tag)).status(), 304);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct ETag;

impl Plug for ETag {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if matches!(*conv.method(), Method::GET | Method::HEAD) {
            conv.before_send(tag_and_check);
        }
        Ok(())
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        route.refuses_if(
            |method| method == Method::GET,
            304,
            "The client has this version already.",
        );
    }
}

fn tag_and_check(conv: &mut Conv) {
    let response = conv.response();
    if response.status() != StatusCode::OK || response.headers().lists("cache-control", "no-store")
    {
        return;
    }
    if let Some(bytes) = response
        .body()
        .as_bytes()
        .filter(|_| response.header("etag").is_none())
    {
        let tag = crate::entity_tag(bytes);
        conv.set_clean_header("etag", tag.into());
    }
    match conditional::evaluate(conv.headers(), conv.response().headers()) {
        Verdict::Send => {}
        Verdict::NotModified => _ = conv.send_not_modified(),
        Verdict::Failed => conv.fail(conditional::failed()),
    }
}
