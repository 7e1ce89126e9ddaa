use super::address::one_line;
use super::{Address, Attachment, Mailer, Message};
use crate::changeset::FieldErrors;
use crate::html::View;
use crate::storage::file::{clean_name, is_media_type};
use crate::{Error, Host, Result, crypto::hex};
use base64::{Engine, prelude::BASE64_STANDARD as BASE64};

/// Cloudflare's limit.
const MAX_RECIPIENTS: usize = 50;

/// A builder for one mail. Pass the finished mail to [`Host::deliver`].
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

    /// Adds a recipient of a copy (Cc).
    pub fn cc(mut self, recipient: impl Into<Address>) -> Self {
        self.message.cc.push(recipient.into());
        self
    }

    /// Adds a recipient of a blind copy (Bcc), whom the other recipients do not see.
    pub fn bcc(mut self, recipient: impl Into<Address>) -> Self {
        self.message.bcc.push(recipient.into());
        self
    }

    /// Sets the sender, in place of the setting `MAIL_FROM`.
    pub fn from(mut self, sender: impl Into<Address>) -> Self {
        self.message.from = sender.into();
        self.has_sender = true;
        self
    }

    /// Sets the address that replies go to.
    pub fn reply_to(mut self, address: impl Into<Address>) -> Self {
        self.message.reply_to = Some(address.into());
        self
    }

    /// Sets the subject. Any text is accepted: it is joined into one line, and cut off at 900 bytes.
    pub fn subject(mut self, subject: impl AsRef<str>) -> Self {
        self.message.subject = one_line(subject.as_ref());
        self
    }

    /// Sets the plain-text body.
    pub fn text(mut self, text: impl Into<String>) -> Self {
        self.message.text = Some(text.into());
        self
    }

    /// Sets the HTML body, which is sent unchanged. [Escape](crate::html::escape) any text from users that you put in it.
    pub fn html(mut self, html: impl Into<String>) -> Self {
        self.message.html = Some(html.into());
        self
    }

    /// Renders a template as the HTML body.
    pub fn render(self, view: impl View) -> Result<Self> {
        Ok(self.html(view.to_html()?))
    }

    /// Renders a template as the plain-text body. Use a template whose name ends in `.txt`, because such templates do not escape HTML.
    pub fn render_text(self, view: impl View) -> Result<Self> {
        Ok(self.text(view.to_html()?))
    }

    /// Attaches a small file. The whole mail may be at most 1 MB, and an attachment counts as a third more than its size, because it is
    /// encoded in Base64.
    pub fn attach(self, name: &str, content_type: &str, bytes: impl AsRef<[u8]>) -> Self {
        self.with_file(name, content_type, BASE64.encode(bytes), None)
    }

    /// Attaches the file that [storage](crate::storage) has under `key` at the time when the mail is sent. A mail's stored files may
    /// total 10 MB, or about 3.8 MB if the mail goes through Cloudflare's email binding.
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
