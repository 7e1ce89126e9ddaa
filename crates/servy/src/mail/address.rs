use super::syntax;
use crate::characters::is_control_or_bidi;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// One sender or recipient: `"ann@example.com"`, or `("Ann", "ann@example.com")`.
///
/// Neither form is ever parsed as a list, so text from a user cannot add a recipient. The address is validated when its mail is
/// delivered. A setting in the form `Ann <ann@example.com>` can be [parsed](str::parse).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Address(String, String);

impl Address {
    /// The display name, which may be empty.
    pub fn name(&self) -> &str {
        &self.0
    }

    /// The address itself.
    pub fn email(&self) -> &str {
        &self.1
    }

    pub(super) fn is_valid(&self) -> bool {
        syntax::is_deliverable(&self.1)
    }

    /// Puts an international domain in Punycode, which every server takes.
    pub(super) fn encode_domain(&mut self) {
        if let Some(encoded) = syntax::with_ascii_domain(&self.1) {
            self.1 = encoded;
        }
    }
}

/// Makes text safe for a header. Characters that could end the line become spaces, and a space breaks up each `=?`, which would
/// otherwise start a MIME encoded word.
pub(super) fn one_line(text: &str) -> String {
    let words = text
        .split(|it: char| is_control_or_bidi(it) || it == ' ')
        .filter(|word| !word.is_empty());
    let line = words.collect::<Vec<_>>().join(" ").replace("=?", "= ?");
    line[..line.floor_char_boundary(900)].to_owned()
}

impl From<&str> for Address {
    fn from(email: &str) -> Self {
        ("", email).into()
    }
}

impl From<String> for Address {
    fn from(email: String) -> Self {
        email.as_str().into()
    }
}

impl From<&String> for Address {
    fn from(email: &String) -> Self {
        email.as_str().into()
    }
}

impl<N: AsRef<str>, E: AsRef<str>> From<(N, E)> for Address {
    fn from((name, email): (N, E)) -> Self {
        Self(one_line(name.as_ref()), email.as_ref().trim().to_owned())
    }
}

impl FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let (name, email) = text
            .strip_suffix('>')
            .and_then(|text| text.rsplit_once('<'))
            .unwrap_or(("", text));
        let name = name.trim();
        let unquoted = name
            .strip_prefix('"')
            .and_then(|name| name.strip_suffix('"'));
        // An unquoted name that contains `<` or `@` means that the text is a list of addresses.
        let is_one = unquoted.is_some() || !name.contains(['<', '@']);
        let name = unquoted.map_or(name.to_owned(), |name| {
            name.split("\\\\")
                .map(|part| part.replace('\\', ""))
                .collect::<Vec<_>>()
                .join("\\")
        });
        let address = Self::from((name, email));
        (is_one && address.is_valid())
            .then_some(address)
            .ok_or_else(|| Error::bad_request("That is not one email address."))
    }
}

/// Formats the address as `"Ann" <ann@example.com>`.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            "" => f.write_str(&self.1),
            name => write!(
                f,
                "\"{}\" <{}>",
                name.replace('\\', "\\\\").replace('"', "\\\""),
                self.1
            ),
        }
    }
}
