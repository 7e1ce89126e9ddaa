//! Stores the first response to a form, so that it can be replayed if the form is submitted again.

use super::submissions::{self, Submission};
use crate::crypto::{hex, sha256};
use crate::keys::Keys;
use crate::session::Cookie;
use crate::{Conv, Headers, Response, Result, StatusCode};
use serde::{Deserialize, Serialize};

/// A cookie that gets a new value with each response to a form. If a repeated request has the same value as the first request, the
/// browser never received the first response.
const COOKIE: &str = "servy-form";

/// After this time, a stored response that sets cookies is no longer replayed.
const REPLAYED_FOR_MS: u64 = 60_000;

const MAX_BODY_BYTES: usize = 100_000;

#[derive(Serialize, Deserialize)]
pub(super) struct Answer {
    /// A hash of the cookies and the `Authorization` header that identify the sender.
    sender: String,
    sent_at: u64,
    status: u16,
    headers: Vec<(String, String)>,
    /// `None` if it was too long to keep, or was no text.
    body: Option<String>,
}

/// Arranges for the final response to be stored as the answer to this submission.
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
            headers: response
                .headers()
                .iter()
                .map(|(name, value)| (name.to_owned(), value.to_owned()))
                .collect(),
            body: bytes
                .and_then(|bytes| str::from_utf8(bytes).ok())
                .map(str::to_owned),
        }
    }

    pub(super) fn open(submission: &Submission, sealed: &str) -> Option<Self> {
        let (json, _) = Keys::from_secret(&submission.secret).open(COOKIE, sealed)?;
        serde_json::from_slice(&json).ok()
    }

    fn values(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.headers
            .iter()
            .filter(move |(own, _)| own == name)
            .map(|(_, value)| &**value)
    }

    pub(super) fn location(&self) -> Option<&str> {
        self.values("location").next()
    }

    pub(super) fn age_ms(&self, conv: &Conv) -> u64 {
        conv.host().unix_millis().saturating_sub(self.sent_at)
    }

    /// Whether this request duplicates the first one, as after a double click, and may be sent the first response.
    pub(super) fn is_awaited_by(&self, conv: &mut Conv) -> bool {
        // Every stored response sets `COOKIE`, which grants no access and so does not count.
        let has_cookies = self.values("set-cookie").count() > 1;
        let may_be_sent = self.age_ms(conv) < REPLAYED_FOR_MS || !has_cookies && !conv.wants_page();
        may_be_sent && self.body.is_some() && self.sender == sender(conv)
    }

    pub(super) fn send_again(self, conv: &mut Conv) -> Result<()> {
        conv.halt()
            .send_status(StatusCode::from_u16(self.status)?)?;
        // Replace the response after all other hooks, since the first response has already been through them.
        conv.last_before_send(|conv| {
            let response = conv.response_mut();
            response.headers = Headers::default();
            for (name, value) in self.headers {
                response.headers.append(name, value);
            }
            response.body = self.body.unwrap_or_default().into();
        });
        Ok(())
    }
}
