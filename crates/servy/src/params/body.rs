//! Chooses a body's parser by its type.

use super::form::Form;
use super::media_type::MediaType;
use super::{Param, Params, charset, json, multipart};
use crate::message::limits::Limits;
use crate::{Bytes, Error, Result, StatusCode};
use encoding_rs::{Encoding, UTF_8};
use serde::de::DeserializeOwned;
use std::borrow::Cow;

pub(super) const FORM: &str = "application/x-www-form-urlencoded";

pub(super) fn params(content_type: Option<&str>, bytes: Bytes, limits: &Limits) -> Result<Params> {
    if bytes.trim_ascii().is_empty() {
        return Ok(Params::default());
    }
    let media = MediaType::parse(content_type.unwrap_or_default());
    match media.essence.as_str() {
        FORM => form(&media, &bytes, limits),
        "multipart/form-data" => multipart::params(&media, bytes, limits),
        _ if media.is_json() => match json::parse(&text(&media, &bytes)?, limits)? {
            Param::Map(params) => Ok(params),
            _ => Err(Error::bad_request(
                "The JSON body must be an object, such as {\"name\": \"Baloo\"}.",
            )),
        },
        other => Err(unsupported(
            other,
            "application/json, application/x-www-form-urlencoded or multipart/form-data",
        )),
    }
}

pub(crate) fn typed_json<T: DeserializeOwned>(
    content_type: Option<&str>,
    bytes: &[u8],
    limits: &Limits,
) -> Result<T> {
    let media = MediaType::parse(content_type.unwrap_or_default());
    if !media.is_json() {
        let is_mislabelled =
            media.essence == FORM && text(&media, bytes).is_ok_and(|text| is_json(text.as_bytes()));
        return Err(if is_mislabelled {
            json_as_form()
        } else {
            unsupported(&media.essence, "application/json")
        });
    }
    let text = text(&media, bytes)?;
    if !json::is_surely_within(&text, limits) {
        json::parse(&text, limits)?;
    }
    let misfit = |error| {
        Error::new(
            StatusCode::UNPROCESSABLE_ENTITY,
            format!("The JSON body does not fit: {error}."),
        )
    };
    // A syntax error anywhere is a 400, even if serde stopped earlier at a value that does not fit the type.
    serde_json::from_str(&text).or_else(|error| json::parse(&text, limits).and(Err(misfit(error))))
}

fn text<'a>(media: &MediaType, bytes: &'a [u8]) -> Result<Cow<'a, str>> {
    charset::decode(
        charset::named(media.parameter("charset"))?,
        bytes,
        "The body",
    )
}

fn form(media: &MediaType, bytes: &[u8], limits: &Limits) -> Result<Params> {
    let declared = charset::named(media.parameter("charset"))?;
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or((declared, 0));
    if encoding.is_ascii_compatible() {
        return form_fields(&bytes[mark_length..], encoding, limits);
    }
    // In UTF-16 even `&` and `=` must be decoded before they can be found.
    form_fields(text(media, bytes)?.as_bytes(), UTF_8, limits)
}

fn form_fields(bytes: &[u8], encoding: &'static Encoding, limits: &Limits) -> Result<Params> {
    if is_json(bytes) {
        return Err(json_as_form());
    }
    // A raw NUL in the first name suggests undeclared UTF-16. Parsing that as it is would give field names that no handler finds.
    if bytes
        .iter()
        .take_while(|byte| **byte != b'=')
        .any(|byte| *byte == 0)
    {
        return Err(charset::malformed(encoding, "The body"));
    }
    // A form that was saved in a file ends with a newline, which no browser would send raw.
    Form::parse(bytes.trim_ascii(), encoding, limits)
}

fn is_json(bytes: &[u8]) -> bool {
    // Windows' cmd does not strip the single quotes around a curl argument.
    matches!(
        bytes.trim_ascii_start(),
        [b'{' | b'[', ..] | [b'\'', b'{', ..]
    )
}

fn json_as_form() -> Error {
    let message = "The body is JSON, but it was sent as a form, which is curl's default. \
                   Add the header Content-Type: application/json, or use curl --json.";
    Error::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message)
}

fn unsupported(given: &str, wanted: &str) -> Error {
    let message = match given {
        "" => format!("The body has no Content-Type. Send it as {wanted}."),
        _ => format!(
            "The body's type is {given:.80}, which is not understood here. Send it as {wanted}."
        ),
    };
    Error::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message)
}
