use super::address::one_line;
use super::{Address, Attachment, Mailer, Message};
use crate::changeset::FieldErrors;
use crate::html::View;
use crate::storage::file::{clean_name, is_media_type};
use crate::{Error, Host, Result, crypto::hex};
use base64::{Engine, prelude::BASE64_STANDARD as BASE64};

/// What Cloudflare takes.
const MAX_RECIPIENTS: usize = 50;

/// A mail that is being written. Give it to [`Host::deliver`].
#[derive(Clone, Debug)]
#[must_use = "give it to Host::deliver"]
pub struct Mail {
    message: Message,
    has_sender: bool,
}

impl Mail {
    /// A mail to one recipient.
    pub fn to(recipient: impl Into<Address>) -> Self {
        let from = "no-reply@localhost".into();
        let to = vec![recipient.into()];
        Self {
            message: Message {
                id: Default::default(),
                from,
                to,
                cc: Default::default(),
                bcc: Default::default(),
                reply_to: Default::default(),
                subject: Default::default(),
                text: Default::default(),
                html: Default::default(),
                attachments: Default::default(),
                remaining: None,
            },
            has_sender: false,
        }
    }

    /// Adds a recipient.
    pub fn and_to(mut self, recipient: impl Into<Address>) -> Self {
        self.message.to.push(recipient.into());
        self
    }

    /// Sends someone a copy.
    pub fn cc(mut self, recipient: impl Into<Address>) -> Self {
        self.message.cc.push(recipient.into());
        self
    }

    /// Sends someone a copy, unseen by the others.
    pub fn bcc(mut self, recipient: impl Into<Address>) -> Self {
        self.message.bcc.push(recipient.into());
        self
    }

    /// Names a sender other than `MAIL_FROM`.
    pub fn from(mut self, sender: impl Into<Address>) -> Self {
        self.message.from = sender.into();
        self.has_sender = true;
        self
    }

    /// Has replies go there.
    pub fn reply_to(mut self, address: impl Into<Address>) -> Self {
        self.message.reply_to = Some(address.into());
        self
    }

    /// Any text, which is made one line of up to 900 bytes.
    pub fn subject(mut self, subject: impl AsRef<str>) -> Self {
        self.message.subject = one_line(subject.as_ref());
        self
    }

    /// The plain text.
    pub fn text(mut self, text: impl Into<String>) -> Self {
        self.message.text = Some(text.into());
        self
    }

    /// The HTML, as it is. [Escape](crate::html::escape) any user's text in it.
    pub fn html(mut self, html: impl Into<String>) -> Self {
        self.message.html = Some(html.into());
        self
    }

    /// The HTML, from a template.
    pub fn render(self, view: impl View) -> Result<Self> {
        Ok(self.html(view.to_html()?))
    }

    /// The plain text, from a template whose name ends in `.txt`, and which so escapes nothing.
    pub fn render_text(self, view: impl View) -> Result<Self> {
        Ok(self.text(view.to_html()?))
    }

    /// Adds a small file: the whole mail may have 1 MB, in which a file takes a third more than its size.
    pub fn attach(self, name: &str, content_type: &str, bytes: impl AsRef<[u8]>) -> Self {
        self.with_file(name, content_type, BASE64.encode(bytes), None)
    }

    /// Adds the file that [storage](crate::storage) has under `key` when the mail is sent. Such files may have 10 MB together,
    /// or about 3.8 MB through Cloudflare's binding.
    pub fn attach_stored(self, name: &str, key: &str) -> Self {
        self.with_file(name, "", String::new(), Some(key.to_owned()))
    }

    fn with_file(
        mut self,
        name: &str,
        content_type: &str,
        content: String,
        key: Option<String>,
    ) -> Self {
        let content_type = if is_media_type(content_type) {
            content_type.trim()
        } else {
            "application/octet-stream"
        };
        let name = Some(one_line(&clean_name(name)))
            .filter(|name| !name.is_empty())
            .unwrap_or("attachment".to_owned());
        self.message.attachments.push(Attachment {
            name,
            content_type: content_type.to_owned(),
            base64: content,
            key,
        });
        self
    }

    /// A fault is a 422 on the field `from`, `to`, `cc`, `bcc` or `reply_to`.
    pub(crate) fn check(self, host: &Host) -> Result<Message> {
        let missing = || Error::internal("the application sends no mail. Add App::with_mail");
        let mailer: &Mailer = host.runtime().environment().part().ok_or_else(missing)?;
        let Self {
            mut message,
            has_sender,
        } = self;
        if let Some(usual) = mailer.from.as_ref().filter(|_| !has_sender) {
            message.from = usual.clone();
        }
        let Message {
            from,
            to,
            cc,
            bcc,
            reply_to,
            ..
        } = &message;
        let mut errors = FieldErrors::default();
        let fields = [
            ("from", std::slice::from_ref(from)),
            ("to", to),
            ("cc", cc),
            ("bcc", bcc),
            ("reply_to", reply_to.as_slice()),
        ];
        for (field, _) in fields
            .iter()
            .filter(|(_, addresses)| !addresses.iter().all(Address::is_valid))
        {
            errors.add(field, "must be one address, such as ann@example.com");
        }
        if to.len() + cc.len() + bcc.len() > MAX_RECIPIENTS {
            errors.add("to", "must have at most 50 recipients, with the copies");
        }
        if message.html.is_none() {
            message.text.get_or_insert_default();
        }
        message.id = hex(&host.random::<16>());
        if errors.is_empty() {
            Ok(message)
        } else {
            Err(Error::invalid(errors))
        }
    }
}
