//! An account's address, and the ways in which one address can be spelled.

use crate::changeset::{Cast, Field, cast::schema};
use crate::characters::is_control_or_bidi;
use crate::mail::syntax;
use crate::params::Param;
use crate::sql::{ToSql, value::Value};
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::{borrow::Cow, fmt};
use unicode_normalization::UnicodeNormalization;

const MALFORMED: &str = "must be an address such as ann@example.com";

/// An email address, in lower case.
///
/// Two addresses are equal if they differ only in how an accent is composed in Unicode, or in whether the domain is written in
/// Punycode.
///
/// Parsing is lenient, so that an existing account with an unusual address can still log in. An account can get a new address only if
/// mail can be sent to that address. Use [`Field::deliverable`] to make that stricter check in your own forms.
#[derive(Clone, Debug, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Email(pub(super) String);

impl Email {
    /// The address.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    fn parts(&self) -> (&str, &str) {
        self.0.split_once('@').unwrap_or((&self.0, ""))
    }

    /// Most addresses have one spelling, and so cost no work.
    fn is_plain(&self) -> bool {
        self.0.is_ascii() && !self.0.contains("xn--")
    }

    /// The spelling that a new account stores: accents are composed, and the domain is in Unicode. SQL compares addresses by their
    /// text, so bind this spelling in queries that compare addresses.
    pub fn canonical(&self) -> Self {
        Self(self.canonical_text().into_owned())
    }

    pub(super) fn canonical_text(&self) -> Cow<'_, str> {
        if self.is_plain() {
            return Cow::Borrowed(&self.0);
        }
        let (local_part, domain) = self.parts();
        let domain = syntax::unicode_domain(domain).unwrap_or_else(|| domain.to_owned());
        Cow::Owned(format!("{local_part}@{domain}").nfc().collect())
    }

    /// The spellings under which an account may have stored this address, since earlier releases stored what the user typed. The
    /// spelling of `self` comes first, because those releases let two accounts have different spellings of one address.
    pub(super) fn spellings(&self) -> Vec<String> {
        let mut spellings = vec![self.0.clone()];
        if self.is_plain() {
            return spellings;
        }
        let canonical = self.canonical();
        let (local_part, domain) = canonical.parts();
        let punycode = syntax::ascii_domain(domain).unwrap_or_else(|| domain.to_owned());
        for composed in [canonical.0.clone(), format!("{local_part}@{punycode}")] {
            let decomposed = composed.nfd().collect();
            for spelling in [composed, decomposed] {
                if !spellings.contains(&spelling) {
                    spellings.push(spelling);
                }
            }
        }
        spellings
    }

    fn is_deliverable(&self) -> bool {
        syntax::is_deliverable(&self.canonical_text())
    }

    pub(super) fn check_deliverable(&self) -> Result<()> {
        if self.is_deliverable() {
            Ok(())
        } else {
            Err(Error::invalid_field("email", MALFORMED))
        }
    }
}

impl Field<'_, Email> {
    /// Checks that mail can be sent to the address. Registration and [`Host::deliver`](crate::Host::deliver) apply the same rule.
    pub fn deliverable(self) -> Self {
        self.check(Email::is_deliverable, MALFORMED)
    }
}

impl PartialEq for Email {
    fn eq(&self, other: &Self) -> bool {
        self.canonical_text() == other.canonical_text()
    }
}

impl fmt::Display for Email {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

crate::__sql_type!(Text: Email);
crate::__form_value!(Email);

impl ToSql for Email {
    fn to_sql(&self) -> Result<Value<'_>> {
        self.0.to_sql()
    }
}

impl Cast for Email {
    schema!("type": "string", "format": "email");

    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        let text = String::cast(param)?.to_lowercase();
        let is_forbidden =
            |c: char| c.is_whitespace() || "@<>,".contains(c) || is_control_or_bidi(c);
        let is_part = |part: &str| !part.is_empty() && !part.contains(is_forbidden);
        let is_email = text.len() <= syntax::MAX_ADDRESS_BYTES
            && text
                .split_once('@')
                .is_some_and(|(name, domain)| is_part(name) && is_part(domain));
        if is_email {
            Ok(Self(text))
        } else {
            Err(MALFORMED.into())
        }
    }
}
