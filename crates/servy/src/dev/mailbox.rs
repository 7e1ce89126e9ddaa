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
    origin: String,
}

/// A part of a mail's text.
enum Piece<'a> {
    Text(&'a str),
    Link(String),
}

impl Page {
    /// Finds the links. Without `PUBLIC_URL` a link to this site is only a path, on a line of its own.
    fn pieces<'a>(&self, text: &'a str) -> Vec<Piece<'a>> {
        let mut pieces = Vec::new();
        for line in text.split_inclusive('\n') {
            for spaced in line.split_inclusive(char::is_whitespace) {
                let word = spaced.trim_end().trim_end_matches(['.', ',', ';', ')']);
                let link = if word.starts_with("https://") || word.starts_with("http://") {
                    word.to_owned()
                } else if word.starts_with('/') && word == line.trim() {
                    format!("{}{word}", self.origin)
                } else {
                    pieces.push(Piece::Text(spaced));
                    continue;
                };
                pieces.extend([Piece::Link(link), Piece::Text(&spaced[word.len()..])]);
            }
        }
        pieces
    }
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

/// Serves the mailbox page if the request asks for it, and returns whether it did.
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
    let origin = conv.origin().unwrap_or_default();
    conv.send(
        "text/html; charset=utf-8",
        Page { messages, origin }.to_html()?,
    )
    .map(|()| true)
}
