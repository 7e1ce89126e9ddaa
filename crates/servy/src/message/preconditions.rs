use super::conditional::{failed, strong_match, tags, weak_match};
use crate::{Error, Headers, Result, StatusCode};
use serde::{Deserialize, Serialize};
use std::time::SystemTime;

/// The conditions that a write request puts on the resource: its `If-Match`, `If-None-Match` and `If-Unmodified-Since` headers (RFC
/// 9110, section 13). Check them to keep a client from overwriting a version that it has not seen. Get them from
/// [`Conv::preconditions`](crate::Conv::preconditions).
///
/// Preconditions can be sent in a message to an [actor](crate::actor). Check them in the actor that writes, so that no other write can
/// come between the check and the write.
///
/// ```
/// use servy::{Conv, Request, entity_tag, test::Client};
///
/// let client = Client::new(async |conv: &mut Conv| {
///     conv.preconditions().check(Some(&entity_tag("the stored note")))?;
///     conv.text("Saved")
/// });
/// let save = |seen| client.send(Request::post("/").with_header("if-match", entity_tag(seen))).status();
/// assert_eq!([save("the stored note"), save("an older note")], [200, 412]);
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Preconditions {
    if_match: Option<Vec<String>>,
    if_none_match: Vec<String>,
    if_unmodified_since: Option<String>,
}

impl Preconditions {
    pub(crate) fn of(request: &Headers) -> Self {
        let list = |name| tags(request, name).map(str::to_owned).collect();
        Self {
            if_match: request.has("if-match").then(|| list("if-match")),
            if_none_match: list("if-none-match"),
            if_unmodified_since: request.get("if-unmodified-since").map(str::to_owned),
        }
    }

    /// The preconditions of a request whose `If-Match` has this tag. Use this for a form, which carries the tag in a hidden field.
    pub fn matching(tag: impl Into<String>) -> Self {
        Self {
            if_match: Some(vec![tag.into()]),
            ..Self::default()
        }
    }

    /// Whether the request's `If-Match` names specific versions, and not just `*`.
    pub fn names_a_version(&self) -> bool {
        self.if_match.iter().flatten().any(|tag| tag != "*")
    }

    /// Fails with a 412 unless the preconditions hold. `current` is the resource's entity tag, including its quotes, or `None` if the
    /// resource does not exist.
    ///
    /// A strong tag still matches if compression turned it into a weak tag on its way to the client.
    pub fn check(&self, current: Option<&str>) -> Result<()> {
        let any = |tags: &[String], compare: fn(&str, &str) -> bool| {
            current.is_some_and(|current| tags.iter().any(|tag| compare(tag, current)))
        };
        if self
            .if_match
            .as_ref()
            .is_some_and(|tags| !any(tags, strong_match))
        {
            return Err(failed());
        }
        if any(&self.if_none_match, weak_match) {
            return Err(Error::new(
                StatusCode::PRECONDITION_FAILED,
                "This exists in a version that If-None-Match names.",
            ));
        }
        Ok(())
    }

    /// Like [`check`](Self::check), for a resource that also has a `Last-Modified`.
    pub fn check_modified(&self, current: Option<&str>, modified: SystemTime) -> Result<()> {
        let date = self
            .if_unmodified_since
            .as_ref()
            .filter(|_| self.if_match.is_none());
        let since = date.and_then(|date| httpdate::parse_http_date(date).ok());
        // An HTTP date has only whole seconds, so ignore a smaller difference.
        if since
            .and_then(|since| modified.duration_since(since).ok())
            .is_some_and(|later| later.as_secs() > 0)
        {
            return Err(Error::new(
                StatusCode::PRECONDITION_FAILED,
                "This has changed since If-Unmodified-Since.",
            ));
        }
        self.check(current)
    }
}

/// The tag, with its quotes, that the [`ETag`](crate::plugs::ETag) plug gives a body of these bytes.
pub fn entity_tag(bytes: impl AsRef<[u8]>) -> String {
    crate::crypto::hex_word(xxhash_rust::xxh64::xxh64(bytes.as_ref(), 0), true)
}
