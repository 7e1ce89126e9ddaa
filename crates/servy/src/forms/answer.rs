//! The first answer to a form, as it is kept for a repeat.

use super::submissions::{self, Submission};
use crate::crypto::{hex, sha256};
use crate::keys::Keys;
use crate::session::Cookie;
use crate::{Conv, Response, Result, StatusCode};
use serde::{Deserialize, Serialize};

/// Changes with each answer. So a repeat that has the same one comes from a browser that never got the first answer.
const COOKIE: &str = "servy-form";

/// After this an answer's cookies are not handed out again.
const REPLAYED_FOR_MS: u64 = 60_000;

const MAX_BODY_BYTES: usize = 100_000;

#[derive(Serialize, Deserialize)]
pub(super) struct Answer {
    /// A hash of what showed who sent the request.
    sender: String,
    sent_at: u64,
    status: u16,
    pub(super) location: Option<String>,
    cookies: Vec<String>,
    content_type: String,
    /// `None` if it was too long to keep, or was no text.
    body: Option<String>,
}

/// Has the final response kept as the answer to this submission.
pub(super) fn keep(conv: &mut Conv, submission: Submission) {
    let host = conv.host().clone();
    let sender = sender(conv);
    conv.last_before_send(|conv| {
        let cookie = Cookie::new(COOKIE, hex(&conv.host().random::<8>()));
        _ = conv.set_cookie(cookie.with_max_age(submissions::KEPT));
    });
    let earlier = conv.finalizer.take();
    conv.finalizer = Some(Box::new(move |mut response| {
        Box::pin(async move {
            if let Some(earlier) = earlier {
                response = earlier(response).await;
            }
            let answer = Answer::of(&response, sender, host.unix_millis());
            let keys = Keys::from_secret(&submission.secret);
            let sealed =
                serde_json::to_vec(&answer).map(|json| keys.seal(COOKIE, &json, host.random()));
            let ending = match sealed {
                Ok(Ok(sealed)) if !response.status().is_server_error() => {
                    submissions::Ending::Answered(sealed)
                }
                _ => submissions::Ending::Failed,
            };
            submission.finish(ending).await;
            response
        })
    }));
}

fn sender(conv: &Conv) -> String {
    let signs = (
        conv.cookie(COOKIE),
        conv.session_cookie(),
        conv.header("authorization"),
    );
    hex(&sha256(&format!("{signs:?}")))
}

impl Answer {
    fn of(response: &Response, sender: String, sent_at: u64) -> Self {
        let bytes = response
            .body()
            .as_bytes()
            .filter(|bytes| bytes.len() <= MAX_BODY_BYTES);
        Self {
            sender,
            sent_at,
            status: response.status().as_u16(),
            location: response.header("location").map(str::to_owned),
            cookies: response
                .headers()
                .get_all("set-cookie")
                .map(str::to_owned)
                .collect(),
            content_type: response
                .header("content-type")
                .unwrap_or_default()
                .to_owned(),
            body: bytes
                .and_then(|bytes| str::from_utf8(bytes).ok())
                .map(str::to_owned),
        }
    }

    pub(super) fn open(submission: &Submission, sealed: &str) -> Option<Self> {
        let (json, _) = Keys::from_secret(&submission.secret).open(COOKIE, sealed)?;
        serde_json::from_slice(&json).ok()
    }

    /// Whether this request is the first one's twin, as after a double click, and can have its answer.
    pub(super) fn is_awaited_by(&self, conv: &mut Conv) -> bool {
        let is_recent = conv.host().unix_millis() < self.sent_at + REPLAYED_FOR_MS;
        // The one that is always there opens nothing.
        let has_cookies = self.cookies.len() > 1;
        self.body.is_some()
            && self.sender == sender(conv)
            && (is_recent || !has_cookies && !conv.wants_page())
    }

    pub(super) fn send_again(self, conv: &mut Conv) -> Result<()> {
        conv.halt()
            .send_status(StatusCode::from_u16(self.status)?)?;
        if !self.content_type.is_empty() {
            conv.send(self.content_type, self.body.unwrap_or_default())?;
        }
        if let Some(location) = self.location {
            conv.set_header("location", location);
        }
        conv.set_header("cache-control", "private, no-store");
        // They take the place of whatever this request's own plugs have set.
        conv.last_before_send(|conv| {
            let headers = conv.response_mut().headers_mut();
            headers.remove("set-cookie");
            self.cookies
                .into_iter()
                .for_each(|line| headers.append("set-cookie", line));
        });
        Ok(())
    }
}
