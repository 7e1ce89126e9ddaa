use super::{Address, Message, Transport, refusal};
use crate::{Error, Host, Request, Result};
use serde::Serialize;
use std::time::Duration;

/// A transport that sends through the HTTP API of [Resend](https://resend.com/docs/api-reference/emails/send-email), both in a Worker
/// and natively. A message's id is used as the idempotency key, so a retry within a day does not send the message twice.
#[derive(Clone)]
pub struct Resend {
    api_key: String,
    origin: String,
}

impl Resend {
    /// Creates the transport with this secret API key.
    pub fn new(api_key: &str) -> Self {
        Self {
            api_key: api_key.to_owned(),
            origin: "https://api.resend.com".to_owned(),
        }
    }

    /// Sends the requests to another server that has the same API.
    pub fn with_origin(self, origin: &str) -> Self {
        Self {
            origin: origin.trim_end_matches('/').to_owned(),
            ..self
        }
    }
}

#[derive(Serialize)]
struct Email<'a> {
    from: String,
    to: Vec<String>,
    cc: Vec<String>,
    bcc: Vec<String>,
    reply_to: Vec<String>,
    subject: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    html: Option<&'a str>,
    attachments: Vec<File<'a>>,
}

#[derive(Serialize)]
struct File<'a> {
    filename: &'a str,
    content_type: &'a str,
    content: &'a str,
}

impl Transport for Resend {
    async fn send(&self, host: &Host, message: &Message) -> Result<()> {
        let list = |addresses: &[Address]| addresses.iter().map(Address::to_string).collect();
        let files = message.attachments().iter();
        let email = Email {
            from: message.from().to_string(),
            to: list(message.to()),
            cc: list(message.cc()),
            bcc: list(message.bcc()),
            reply_to: list(message.reply_to.as_slice()),
            subject: message.subject(),
            text: message.text(),
            html: message.html(),
            attachments: files
                .map(|it| File {
                    filename: it.name(),
                    content_type: it.content_type(),
                    content: it.base64(),
                })
                .collect(),
        };
        let request = Request::post(format!("{}/emails", self.origin))
            .with_header("authorization", format!("Bearer {}", self.api_key))
            .with_header("idempotency-key", message.id().to_owned())
            // Resend refuses a request that has no user agent.
            .with_header("user-agent", "servy")
            .with_json(serde_json::to_string(&email)?);
        let response = host
            .fetch(crate::host::Fetch::new(request).with_time_limit(Duration::from_secs(30)))
            .await?;
        let answer = format!(
            "Resend answers {}: {:.300}",
            response.status().as_u16(),
            response.text()
        );
        let pause = response
            .header("retry-after")
            .and_then(|seconds| seconds.parse().ok())
            .unwrap_or(0);
        match response.status().as_u16() {
            200..300 => Ok(()),
            400 | 413 | 422 => Err(refusal(answer)),
            // Retry anything else, because a wrong API key or an unverified domain can be fixed while the mail waits.
            _ => Err(Error::internal(answer).with_retry_after(Duration::from_secs(pause))),
        }
    }
}
