//! The names in a part's `Content-Disposition`, as browsers and other clients write them.

use super::charset;
use super::media_type::MediaType;
use crate::{Error, Result};
use percent_encoding::percent_decode_str;

/// The most RFC 2231 pieces that are joined. It is enough for a name of 255 bytes, split to fit the lines of a mail.
const MAX_PIECES: usize = 32;

/// The parameter `name` or `filename`. If a client sends both the extended form (`filename*`) and the plain form, the extended form
/// wins: the plain form is only meant for older servers.
pub(super) fn name(disposition: &MediaType, parameter: &str) -> Result<Option<String>> {
    let plain = disposition.parameter(parameter).map(unescape);
    match extended(disposition, parameter) {
        Some(value) => decode(&value, parameter)
            .map(Some)
            .or_else(|error| plain.map(Some).ok_or(error)),
        None => Ok(plain),
    }
}

/// Browsers write a quote as `%22` and escape nothing else. Other clients put a backslash before a quote or a backslash.
fn unescape(value: &str) -> String {
    if !value.contains('"') {
        return value.replace("%22", "\"");
    }
    let between_backslashes = value.split(r"\\").map(|piece| piece.replace("\\\"", "\""));
    between_backslashes.collect::<Vec<_>>().join("\\")
}

/// A value in the form of RFC 8187, such as `utf-8''B%C3%A4r.png`. Mail libraries send a long one in pieces (RFC 2231).
fn extended(disposition: &MediaType, parameter: &str) -> Option<String> {
    if !disposition.has_extended_parameters() {
        return None;
    }
    if let Some(whole) = disposition.parameter(&format!("{parameter}*")) {
        return Some(whole.to_owned());
    }
    let piece = |number: usize| {
        if let Some(encoded) = disposition.parameter(&format!("{parameter}*{number}*")) {
            return Some(encoded.to_owned());
        }
        let plain = unescape(disposition.parameter(&format!("{parameter}*{number}"))?);
        let no_charset = if number == 0 { "''" } else { "" };
        Some(no_charset.to_owned() + &plain.replace('%', "%25"))
    };
    let joined: String = (0..MAX_PIECES).map_while(piece).collect();
    Some(joined).filter(|joined| !joined.is_empty())
}

fn decode(value: &str, parameter: &str) -> Result<String> {
    let [label, _language, encoded] = value.splitn(3, '\'').collect::<Vec<_>>()[..] else {
        return Err(Error::bad_request(format!(
            "A part's {parameter}* must start with its charset, as in utf-8''B%C3%A4r."
        )));
    };
    let encoding = charset::named(Some(label))?;
    let bytes: Vec<u8> = percent_decode_str(encoded).collect();
    let name = charset::decode_field(encoding, &bytes, "A part's header")?;
    // Remove control characters, which a plain parameter cannot hold either.
    Ok(name.replace(char::is_control, ""))
}
