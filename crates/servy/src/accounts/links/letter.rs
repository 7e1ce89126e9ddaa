//! Where the links lead, and what the mails say.

use crate::accounts::store::tokens;
use crate::accounts::{Email, public_url};
use crate::mail::Mail;
use crate::{Error, Host, Result, Settings};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// What a mail about an account is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Purpose {
    /// A link that confirms the address. It is valid for a day.
    Confirm,
    /// A link that sets a new password. It is valid for an hour.
    Reset,
    /// A link that logs the user in. It is valid for 15 minutes.
    LogIn,
    /// A link, sent to the new address, that completes an email change. It is valid for a day.
    ChangeEmail,
    /// A notice to the old address that an email change was requested.
    EmailChanging,
    /// A notice to the old address that the email has been changed.
    EmailChanged,
}

impl Purpose {
    pub(super) fn stored(self) -> &'static str {
        match self {
            Self::Confirm => tokens::CONFIRM_LINK,
            Self::Reset => tokens::RESET_LINK,
            Self::LogIn => tokens::LOGIN_LINK,
            Self::ChangeEmail => tokens::CHANGE_LINK,
            Self::EmailChanging => "changing",
            Self::EmailChanged => "changed",
        }
    }

    /// `None` for a notice.
    pub(super) fn lifetime(self) -> Option<Duration> {
        match self {
            Self::Confirm | Self::ChangeEmail => Some(Duration::from_hours(24)),
            Self::Reset => Some(Duration::from_hours(1)),
            Self::LogIn => Some(Duration::from_mins(15)),
            Self::EmailChanging | Self::EmailChanged => None,
        }
    }
}

/// The facts from which one account mail is written: its purpose, its recipient and its link.
#[derive(Clone, Debug)]
pub struct Letter {
    pub(super) purpose: Purpose,
    pub(super) to: Email,
    pub(super) link: Option<String>,
    pub(super) new_email: Option<Email>,
    pub(super) site: String,
}

impl Letter {
    /// What the mail is for.
    pub fn purpose(&self) -> Purpose {
        self.purpose
    }

    /// The mail's recipient.
    pub fn to(&self) -> &Email {
        &self.to
    }

    /// The full URL of the link, or `None` if the mail is a notice.
    pub fn link(&self) -> Option<&str> {
        self.link.as_deref()
    }

    /// For a notice of an email change, the account's new address.
    pub fn new_email(&self) -> Option<&Email> {
        self.new_email.as_ref()
    }

    /// The default mail, with Servy's own wording. It is plain text, in the [language](crate::locale) of the request that caused the
    /// mail.
    pub fn usual_mail(&self) -> Mail {
        const IGNORE: &str = "If you did not ask for this, ignore it.";
        let (subject, news, advice) = match self.purpose {
            Purpose::Confirm => (
                "Confirm your address",
                "To confirm that this address is yours, open this link within a day:",
                IGNORE,
            ),
            Purpose::Reset => (
                "Set a new password",
                "To set a new password, open this link within an hour:",
                IGNORE,
            ),
            Purpose::LogIn => (
                "Log in",
                "To log in, open this link within 15 minutes:",
                IGNORE,
            ),
            Purpose::ChangeEmail => (
                "Confirm your new address",
                "To move your account to this address, open this link within a day:",
                IGNORE,
            ),
            Purpose::EmailChanging => (
                "Your address is about to change",
                "Someone has asked to move your account to this address:",
                "If that was not you, change your password now, which stops it.",
            ),
            Purpose::EmailChanged => (
                "Your address has changed",
                "Your account has moved to this address:",
                "If that was not you, tell us at once.",
            ),
        };
        let [subject, news, advice] = [subject, news, advice].map(crate::language::translate);
        let middle = self
            .link()
            .or(self.new_email().map(Email::as_str))
            .unwrap_or_default();
        let subject = if self.site.is_empty() {
            subject.to_owned()
        } else {
            [&self.site, ": ", subject].concat()
        };
        Mail::to(self.to.as_str())
            .subject(subject)
            .text([news, "\n\n", middle, "\n\n", advice, "\n"].concat())
    }
}

/// The configuration of account mails, chiefly the pages that their links lead to. Each page receives the link's token in the query
/// parameter `token`. Pass the configuration to [`App::with_account_mail`](crate::App::with_account_mail).
#[derive(Clone, Default)]
pub struct AccountMail {
    pub(super) origin: Option<String>,
    pub(super) site: String,
    pub(super) pages: Vec<(Purpose, String)>,
    pub(super) write: Option<fn(&Letter) -> Result<Mail>>,
}

impl AccountMail {
    /// Reads the setting `PUBLIC_URL`, with which every link starts. Without that setting, mails with links can go only to the
    /// development mailbox.
    pub fn new(settings: &Settings) -> Result<Self> {
        Ok(Self {
            origin: public_url::of(settings)?,
            ..Self::default()
        })
    }

    pub(super) fn of(host: &Host) -> Result<&Self> {
        host.runtime()
            .environment()
            .part()
            .ok_or_else(|| Error::internal("accounts send no mail. Add App::with_account_mail"))
    }

    pub(super) fn has_page(&self, purpose: Purpose) -> bool {
        self.page(purpose).is_ok()
    }

    pub(super) fn page(&self, purpose: Purpose) -> Result<&str> {
        match self.pages.iter().rfind(|(own, _)| *own == purpose) {
            Some((_, path)) => Ok(path),
            None => Err(Error::internal(format_args!(
                "links for {purpose:?} lead nowhere. Add AccountMail::with_page"
            ))),
        }
    }

    /// Makes the links for `purpose` lead to this path.
    pub fn with_page(mut self, purpose: Purpose, path: impl Into<String>) -> Self {
        self.pages.push((purpose, path.into()));
        self
    }

    /// Puts the site's name before the default subjects.
    pub fn with_site(self, name: &str) -> Self {
        Self {
            site: name.to_owned(),
            ..self
        }
    }

    /// Makes `write` compose each mail, in place of [`Letter::usual_mail`].
    pub fn with_writer(self, write: fn(&Letter) -> Result<Mail>) -> Self {
        Self {
            write: Some(write),
            ..self
        }
    }
}
