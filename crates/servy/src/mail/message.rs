use super::Address;
use crate::{Host, Result};
use base64::{Engine, prelude::BASE64_STANDARD as BASE64};
use serde::{Deserialize, Serialize};

/// A validated mail, as a [transport](super::Transport) or a test sees it. The message's JSON is part of the stored format.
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
    /// After a partial delivery, the addresses that have yet to receive the message.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) remaining: Option<Vec<String>>,
}

/// A file that is attached to a mail.
#[derive(Clone, Debug, Deserialize)]
pub struct Attachment {
    pub(super) name: String,
    pub(super) content_type: String,
    pub(super) base64: String,
    /// The storage key of the content, until the content is loaded for sending.
    pub(super) key: Option<String>,
}

// As a list, which is the stored format.
impl Serialize for Attachment {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (&self.name, &self.content_type, &self.base64, &self.key).serialize(serializer)
    }
}

impl Message {
    /// The message's id: random hex digits, which stay the same when sending is retried.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The sender.
    pub fn from(&self) -> &Address {
        &self.from
    }

    /// The recipients. There is always at least one.
    pub fn to(&self) -> &[Address] {
        &self.to
    }

    /// The recipients of a copy.
    pub fn cc(&self) -> &[Address] {
        &self.cc
    }

    /// The recipients of a blind copy, whom the other recipients do not see.
    pub fn bcc(&self) -> &[Address] {
        &self.bcc
    }

    /// The address that replies go to, or `None` if they go to the sender.
    pub fn reply_to(&self) -> Option<&Address> {
        self.reply_to.as_ref()
    }

    /// The subject, which is one line.
    pub fn subject(&self) -> &str {
        &self.subject
    }

    /// The plain-text body. A message has a plain-text body, an HTML body, or both.
    pub fn text(&self) -> Option<&str> {
        self.text.as_deref()
    }

    /// The HTML body.
    pub fn html(&self) -> Option<&str> {
        self.html.as_deref()
    }

    /// The attached files.
    pub fn attachments(&self) -> &[Attachment] {
        &self.attachments
    }

    /// The message as JSON, for a host that hands it to JavaScript.
    #[doc(hidden)]
    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string(self)?)
    }

    /// For a host's transport: the addresses that this attempt must send the message to, without duplicates.
    #[doc(hidden)]
    pub fn recipients(&self) -> Vec<&str> {
        if let Some(remaining) = &self.remaining {
            return remaining.iter().map(String::as_str).collect();
        }
        let mut recipients = Vec::new();
        for address in self.to.iter().chain(&self.cc).chain(&self.bcc) {
            if !recipients.contains(&address.email()) {
                recipients.push(address.email());
            }
        }
        recipients
    }

    /// For a host's transport: whether some of the recipients in the headers have already received the message.
    #[doc(hidden)]
    pub fn is_partly_sent(&self) -> bool {
        self.remaining.is_some()
    }

    pub(super) fn encode_domains(&mut self) {
        let recipients = self.to.iter_mut().chain(&mut self.cc).chain(&mut self.bcc);
        for address in recipients.chain([&mut self.from]).chain(&mut self.reply_to) {
            address.encode_domain();
        }
    }

    /// Reads the files that are in storage.
    pub(super) async fn load_attachments(&mut self, host: &Host) -> Result<()> {
        for attachment in &mut self.attachments {
            let Some(key) = attachment.key.take() else {
                continue;
            };
            let missing = || super::refusal(format_args!("its attachment {key} is not in storage"));
            let (file, body) = host.storage().get(&key).await?.ok_or_else(missing)?;
            attachment.content_type = file.content_type().to_owned();
            attachment.base64 = BASE64.encode(body.collect().await?);
        }
        Ok(())
    }
}

impl Attachment {
    /// The file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's media type.
    pub fn content_type(&self) -> &str {
        &self.content_type
    }

    /// The file's content.
    pub fn bytes(&self) -> Vec<u8> {
        BASE64.decode(&self.base64).unwrap_or_default()
    }

    /// The file's content in Base64, which is the form that most providers accept.
    pub fn base64(&self) -> &str {
        &self.base64
    }
}
