//! The page of the development mailbox.

use crate::mail::{Address, Mailer, Message, mailbox};
use crate::{Conv, Result, html::View};

const PATH: &str = "/_servy/mail";

/// A mail's own HTML is in a sandbox, where it may have styles and pictures.
const POLICY: &str =
    "default-src 'none'; style-src 'unsafe-inline'; img-src data: https:; frame-ancestors 'none'";

#[derive(askama::Template)]
#[template(path = "mailbox.html")]
struct Page {
    messages: Vec<Message>,
}

fn lines(message: &Message) -> Vec<(&'static str, String)> {
    let from = [message.from().clone()];
    let reply_to = Vec::from_iter(message.reply_to().cloned());
    let fields = [
        ("From", &from[..]),
        ("To", message.to()),
        ("Cc", message.cc()),
        ("Bcc", message.bcc()),
        ("Reply to", &reply_to),
    ];
    let list = |addresses: &[Address]| {
        addresses
            .iter()
            .map(Address::to_string)
            .collect::<Vec<_>>()
            .join(", ")
    };
    fields
        .into_iter()
        .filter(|(_, addresses)| !addresses.is_empty())
        .map(|(label, all)| (label, list(all)))
        .collect()
}

/// Tells whether the request was for it.
pub(super) async fn answer(conv: &mut Conv) -> Result<bool> {
    if conv.path() != PATH
        || conv
            .host()
            .runtime()
            .environment()
            .part::<Mailer>()
            .is_none()
    {
        return Ok(false);
    }
    let mut messages = mailbox::read(conv.host()).await?;
    messages.reverse();
    conv.set_header("content-security-policy", POLICY)
        .set_header("cache-control", "no-store");
    conv.send("text/html; charset=utf-8", Page { messages }.to_html()?)
        .map(|()| true)
}
