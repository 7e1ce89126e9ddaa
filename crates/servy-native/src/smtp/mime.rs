//! A message in MIME.

use lettre::message::header::{ContentTransferEncoding, ContentType};
use lettre::message::{Attachment, Body, Mailbox, MultiPart, SinglePart};
use lettre::{Address as Email, address::Envelope};
use servy::Result;
use servy::mail::{Address, Message};

/// The headers leave out each recipient and reply address that the server cannot carry.
pub(super) fn build(
    message: &Message,
    can_carry: &dyn Fn(&str) -> bool,
) -> Result<lettre::Message> {
    let from = mailbox(message.from())?;
    // This envelope is a placeholder and is not sent. Without one, lettre would derive one by parsing the headers, display names included.
    let mut head = lettre::Message::builder()
        .envelope(Envelope::new(None, vec![from.email.clone()])?)
        .message_id(Some(format!("<{}@{}>", message.id(), from.email.domain())))
        .subject(message.subject())
        .from(from);
    let is_carried = |address: &&Address| can_carry(address.email());
    for address in message.to().iter().filter(is_carried) {
        head = head.to(mailbox(address)?);
    }
    for address in message.cc().iter().filter(is_carried) {
        head = head.cc(mailbox(address)?);
    }
    if let Some(address) = message.reply_to().filter(is_carried) {
        head = head.reply_to(mailbox(address)?);
    }

    let sole = || {
        message.html().map_or(
            SinglePart::plain(message.text().unwrap_or_default().to_owned()),
            |html| SinglePart::html(html.to_owned()),
        )
    };
    let both = message.text().zip(message.html());
    let both = both
        .map(|(text, html)| MultiPart::alternative_plain_html(text.to_owned(), html.to_owned()));
    let mut parts = match (both, message.attachments()) {
        (None, []) => return Ok(head.singlepart(sole())?),
        (Some(both), []) => return Ok(head.multipart(both)?),
        (None, _) => MultiPart::mixed().singlepart(sole()),
        (Some(both), _) => MultiPart::mixed().multipart(both),
    };
    for file in message.attachments() {
        let content_type = ContentType::parse(file.content_type())
            .or(ContentType::parse("application/octet-stream"))?;
        // Any other encoding would change the line ends of a text file.
        let body = Body::new_with_encoding(file.bytes(), ContentTransferEncoding::Base64)
            .unwrap_or_else(Body::new);
        parts = parts.singlepart(Attachment::new(file.name().to_owned()).body(body, content_type));
    }
    Ok(head.multipart(parts)?)
}

fn mailbox(address: &Address) -> Result<Mailbox> {
    let name = Some(address.name().to_owned()).filter(|name| !name.is_empty());
    Ok(Mailbox::new(name, address.email().parse::<Email>()?))
}
