//! What ties work to the request that caused it: that request's id, and its place in a trace.

use super::Host;
use crate::Headers;

impl Host {
    /// The id that the [`RequestId`](crate::plugs::RequestId) plug gave the request.
    pub fn request_id(&self) -> Option<&str> {
        let origin = self.origin.as_deref()?;
        Some(&origin[..origin.len() - self.trace().len()]).filter(|id| !id.is_empty())
    }

    /// The `traceparent` that the [`TraceContext`](crate::plugs::TraceContext) plug found, in the request or in the one that
    /// led to this message or job.
    pub fn traceparent(&self) -> Option<&str> {
        self.trace().split('\n').nth(1)
    }

    /// The origin without the request's id, which is an origin too.
    pub(crate) fn trace(&self) -> &str {
        let origin = self.origin.as_deref().unwrap_or_default();
        origin.find('\n').map_or("", |start| &origin[start..])
    }

    pub(crate) fn set_request_id(&mut self, id: &str) {
        self.origin = Some(if self.trace().is_empty() {
            id.into()
        } else {
            [id, self.trace()].concat().into()
        });
    }

    pub(crate) fn set_trace(&mut self, parent: &str, state: &str) {
        self.origin = Some(
            [self.request_id().unwrap_or_default(), parent, state]
                .join("\n")
                .into(),
        );
    }

    pub(super) fn propagate_trace(&self, headers: &mut Headers) {
        if !self.trace().is_empty() && !headers.has("traceparent") {
            for (name, value) in ["traceparent", "tracestate"]
                .into_iter()
                .zip(self.trace().split('\n').skip(1))
            {
                if !value.is_empty() {
                    headers.set(name, value.to_owned());
                }
            }
        }
    }
}
