//! The one rule for an email address, which accounts and mail share.

use crate::characters::is_control_or_bidi;
use idna::uts46::{AsciiDenyList, DnsLength, Hyphens, Uts46};

/// From RFC 5321, section 4.5.3.1.
pub(crate) const MAX_ADDRESS_BYTES: usize = 254;
const MAX_LOCAL_PART_BYTES: usize = 64;

/// Whether mail can be sent to it: a dot-atom of RFC 5322 and a host name, each in any script, as RFC 6531 allows.
pub(crate) fn is_deliverable(address: &str) -> bool {
    address.len() <= MAX_ADDRESS_BYTES
        && with_ascii_domain(address).is_some_and(|sent| sent.len() <= MAX_ADDRESS_BYTES)
}

/// The address as it is sent, with an international domain in Punycode. `None` if it is malformed.
pub(crate) fn with_ascii_domain(address: &str) -> Option<String> {
    let (local_part, domain) = address.split_once('@')?;
    if local_part.len() > MAX_LOCAL_PART_BYTES || !is_dot_atom(local_part) {
        return None;
    }
    let ascii = ascii_domain(domain)?;
    // An ASCII domain keeps its letter case.
    let domain = if domain.is_ascii() { domain } else { &ascii };
    Some(format!("{local_part}@{domain}"))
}

/// The domain in lower case and Punycode, by the rules that browsers follow (UTS 46). `None` if it is no host name.
pub(crate) fn ascii_domain(domain: &str) -> Option<String> {
    let ascii = Uts46::new().to_ascii(
        domain.as_bytes(),
        AsciiDenyList::STD3,
        Hyphens::CheckFirstLast,
        DnsLength::Verify,
    );
    ascii.ok().map(String::from)
}

/// The domain as people read it. `None` if it is no host name.
pub(crate) fn unicode_domain(domain: &str) -> Option<String> {
    let (unicode, _) = idna::domain_to_unicode(&ascii_domain(domain)?);
    Some(unicode)
}

fn is_dot_atom(text: &str) -> bool {
    let is_allowed = |character: char| match character.is_ascii() {
        true => character.is_ascii_alphanumeric() || "!#$%&'*+-/=?^_`{|}~".contains(character),
        false => !character.is_whitespace() && !is_control_or_bidi(character),
    };
    text.split('.')
        .all(|atom| !atom.is_empty() && atom.chars().all(is_allowed))
}
