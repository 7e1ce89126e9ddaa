use super::Address;
use crate::{Host, Result};
use base64::{Engine, prelude::BASE64_STANDARD as BASE64};
use serde::{Deserialize, Serialize};

const MAX_STORED_ATTACHMENT_BYTES: u64 = 10_000_000;

/// A mail that has passed its checks, as a [transport](super::Transport) or a test sees it. Its JSON is part of the stored
/// format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Message {
    pub(super) id: String,
    pub(super) from: Address,
    pub(super) to: Vec<Address>,
    pub(super) cc: Vec<Address>,
    pub(super) bcc: Vec<Address>,
    pub(super) reply_to: Option<Address>,
    pub(super) subject: String,
    pub(super) text: Option<String>,
    pub(super) html: Option<String>,
    pub(super) attachments: Vec<Attachment>,
}

/// A file in a mail.
#[derive(Clone, Debug, Deserialize)]
pub struct Attachment {
    pub(super) name: String,
    pub(super) content_type: String,
    pub(super) base64: String,
    /// Where storage has the content, until the mail is sent.
    pub(super) key: Option<String>,
}

// As a list, which is the stored format.
impl Serialize for Attachment {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.name, &self.content_type, &self.base64, &self.key).serialize(serializer)
    }
}

impl Message {
    /// Random hex digits, which stay the same if it is sent again.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The sender.
    pub fn from(&self) -> &Address {
        &self.from
    }

    /// At least one recipient.
    pub fn to(&self) -> &[Address] {
        &self.to
    }

    /// Those who get a copy.
    pub fn cc(&self) -> &[Address] {
        &self.cc
    }

    /// Those who get a copy, unseen by the others.
    pub fn bcc(&self) -> &[Address] {
        &self.bcc
    }

    /// Where replies go, unless to the sender.
    pub fn reply_to(&self) -> Option<&Address> {
        self.reply_to.as_ref()
    }

    /// The subject, which is one line.
    pub fn subject(&self) -> &str {
        &self.subject
    }

    /// The plain text. It has this, or HTML, or both.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    /// The HTML.
    pub fn html(&self) -> Option<&str> {
        self.html.as_deref()
    }

    /// Its files.
    pub fn attachments(&self) -> &[Attachment] {
        &self.attachments
    }

    /// For a host that hands it to JavaScript.
    #[doc(hidden)]
    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string(self)?)
    }

    /// Reads the files that are in storage.
    pub(super) async fn load_attachments(&mut self, host: &Host) -> Result<()> {
        let mut room = MAX_STORED_ATTACHMENT_BYTES;
        for Attachment {
            content_type,
            base64: content,
            key,
            ..
        } in &mut self.attachments
        {
            let Some(key) = key.take() else { continue };
            let refuse = |fault| super::refusal(format_args!("its attachment {key} {fault}"));
            let (file, body) = host
                .storage()
                .get(&key)
                .await?
                .ok_or_else(|| refuse("is not in storage"))?;
            room = room
                .checked_sub(file.size())
                .ok_or_else(|| refuse("takes it past 10 MB"))?;
            *content_type = file.content_type().to_owned();
            *content = BASE64.encode(body.collect().await?);
        }
        Ok(())
    }
}

impl Attachment {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its media type.
    pub fn content_type(&self) -> &str {
        &self.content_type
    }

    /// Its content.
    pub fn bytes(&self) -> Vec<u8> {
        BASE64.decode(&self.base64).unwrap_or_default()
    }

    /// Its content in Base64, as most providers take it.
    pub fn base64(&self) -> &str {
        &self.base64
    }
}
