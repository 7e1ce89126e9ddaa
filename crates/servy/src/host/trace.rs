//! The context that ties work to the request that caused it: the request's id, its trace headers, its locale and its log fields.
//!
//! These values are the lines of one string, called the origin, which is sent with every actor message. A job stores every line but the
//! first, the request's id.

use super::Host;
use crate::Headers;
use crate::language::Locale;
use std::sync::Arc;

/// In the order of the lines, which is part of the stored format.
#[derive(Clone, Copy)]
pub(crate) enum Line {
    RequestId,
    Traceparent,
    Tracestate,
    Language,
    #[cfg_attr(not(feature = "jiff"), allow(dead_code))]
    Zone,
    /// Tab-separated fields. Each is `name=value`, with the value as JSON.
    LogFields,
}

/// Functions that each set one part of a locale from a host's origin. The list is empty unless the application has translations or time
/// zones.
#[derive(Default)]
pub(crate) struct Localizers(pub(crate) Vec<Arc<Localizer>>);

type Localizer = dyn Fn(&Host, &mut Locale) + Send + Sync;

impl Host {
    /// The id that the [`RequestId`](crate::plugs::RequestId) plug gave the request.
    pub fn request_id(&self) -> Option<&str> {
        self.origin_line(Line::RequestId)
    }

    /// The `traceparent` header that the [`TraceContext`](crate::plugs::TraceContext) plug found. In an actor or a job, this is the
    /// header of the request that caused the message or the job.
    pub fn traceparent(&self) -> Option<&str> {
        self.origin_line(Line::Traceparent)
    }

    pub(crate) fn origin_line(&self, line: Line) -> Option<&str> {
        let mut lines = self.origin.as_deref()?.split('\n');
        lines.nth(line as usize).filter(|text| !text.is_empty())
    }

    /// `text` has no line break.
    pub(crate) fn set_origin_line(&mut self, line: Line, text: &str) {
        let origin = self.origin.as_deref().unwrap_or_default();
        let mut lines = Vec::from_iter(origin.split('\n'));
        lines.resize(lines.len().max(line as usize + 1), "");
        lines[line as usize] = text;
        self.origin = Some(lines.join("\n").into());
    }

    /// The origin with its first line, the request's id, left empty. The result is still a valid origin.
    pub(crate) fn trace(&self) -> &str {
        let origin = self.origin.as_deref().unwrap_or_default();
        origin.find('\n').map_or("", |start| &origin[start..])
    }

    /// The origin for a socket. It leaves out the request's id and trace, since the socket outlives the request.
    pub(crate) fn lasting_origin(&self) -> Option<String> {
        let origin = self.origin.as_deref()?;
        let (start, _) = origin.match_indices('\n').nth(Line::Tracestate as usize)?;
        Some(["\n\n", &origin[start..]].concat())
    }

    pub(crate) fn set_request_id(&mut self, id: &str) {
        self.origin = Some(if self.trace().is_empty() {
            id.into()
        } else {
            [id, self.trace()].concat().into()
        });
    }

    pub(crate) fn set_trace(&mut self, parent: &str, state: &str) {
        self.set_origin_line(Line::Traceparent, parent);
        self.set_origin_line(Line::Tracestate, state);
    }

    pub(super) fn propagate_trace(&self, headers: &mut Headers) {
        if self.traceparent().is_none() || headers.has("traceparent") {
            return;
        }
        for (name, line) in [
            ("traceparent", Line::Traceparent),
            ("tracestate", Line::Tracestate),
        ] {
            if let Some(value) = self.origin_line(line) {
                headers.set(name, value.to_owned());
            }
        }
    }

    pub(crate) fn locale(&self) -> Locale {
        let mut locale = Locale::default();
        if let Some(Localizers(all)) = self.runtime().environment().part() {
            all.iter().for_each(|localize| localize(self, &mut locale));
        }
        locale
    }
}
