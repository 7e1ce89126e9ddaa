use super::FieldError;
use crate::characters::{is_invisible, parse_flag};
use crate::params::{Param, Upload};
use std::borrow::Cow;

/// A type that one param can be turned into.
///
/// - A `String` is trimmed, and its line endings become LF. It may hold no control characters other than LF and tab. Text that has only
///   invisible characters counts as blank.
/// - Numbers may come as text.
/// - `bool` takes `true`, `yes`, `on` (a checkbox) and `1`, and their opposites.
/// - `Vec<T>` takes a list or a single value, and leaves blank items out. Other types take a list's last item.
pub trait Cast: Sized {
    /// Converts `param`, which is never blank. The error is a message that follows the field's name, such as "must be a whole number".
    fn cast(param: &Param) -> Result<Self, Cow<'static, str>>;

    /// The type's schema in the [OpenAPI document](crate::api). By default, a string.
    ///
    /// Give the schema `examples` or an `enum`. Servy finds a form's fields in a trial run of `from_params` with sample values. If no
    /// sample can be cast, a `?` on this field ends the run, and the later fields are missing from the document.
    #[cfg(feature = "api")]
    fn schema() -> schemars::Schema {
        schemars::json_schema!({ "type": "string" })
    }

    /// The error for a `message` that [`cast`](Self::cast) gave. By default its code is `invalid`.
    fn explain(message: &str) -> FieldError {
        FieldError::of_message(message)
    }

    #[doc(hidden)]
    fn is_blank(param: &Param) -> bool {
        match param.last() {
            Param::Text(text) => trim(text).is_empty(),
            other => *other == Param::Null,
        }
    }
}

/// Trims white space, and also the invisible characters that come along when text is pasted.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}')
    })
}

impl Cast for String {
    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        without_controls(trim(text_of(param)?).replace("\r\n", "\n"), '\n')
    }

    fn is_blank(param: &Param) -> bool {
        match param.last() {
            Param::Text(text) => text.chars().all(|c| c.is_whitespace() || is_invisible(c)),
            other => *other == Param::Null,
        }
    }
}

pub(super) fn untrimmed(param: &Param) -> Result<String, Cow<'static, str>> {
    without_controls(text_of(param)?.to_owned(), '\r')
}

fn text_of(param: &Param) -> Result<&str, &'static str> {
    if let Param::Text(text) | Param::Number(text) = param.last() {
        Ok(text)
    } else {
        Err("must be text")
    }
}

fn without_controls(text: String, allowed: char) -> Result<String, Cow<'static, str>> {
    match text.contains(|c: char| c.is_control() && !matches!(c, '\n' | '\t') && c != allowed) {
        true => Err("can't hold control characters".into()),
        false => Ok(text),
    }
}

/// Writes [`Cast::schema`].
macro_rules! schema {
    ($($members:tt)*) => {
        #[cfg(feature = "api")]
        fn schema() -> schemars::Schema {
            schemars::json_schema!({ $($members)* })
        }
    };
}

pub(crate) use schema;

impl Cast for bool {
    schema!("type": "boolean");

    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        param
            .as_text()
            .and_then(parse_flag)
            .ok_or("must be true or false".into())
    }
}

macro_rules! cast_integers {
    ($($type:ty)*) => {$(
        impl Cast for $type {
            schema!("type": "integer", "minimum": <$type>::MIN, "maximum": <$type>::MAX);

            fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
                let text = trim(param.as_text().unwrap_or_default());
                let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
                text.parse().map_err(|_| match !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
                    true if text.starts_with('-') => "is too small".into(),
                    true => "is too large".into(),
                    false => "must be a whole number".into(),
                })
            }
        }
    )*};
}

cast_integers!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

impl Cast for f64 {
    schema!("type": "number");

    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        let number = param
            .as_text()
            .and_then(|text| trim(text).parse::<f64>().ok());
        number
            .filter(|number| number.is_finite())
            .ok_or("must be a number, such as 1.5".into())
    }
}

impl Cast for Upload {
    schema!("type": "string", "format": "binary");

    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        match param.last() {
            Param::File(upload) => Ok(upload.clone()),
            _ => Err("must be a file, sent as multipart/form-data".into()),
        }
    }
}

impl<T: Cast> Cast for Vec<T> {
    schema!("type": "array", "items": T::schema());

    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        param
            .items()
            .iter()
            .filter(|item| !T::is_blank(item))
            .map(T::cast)
            .collect()
    }

    fn explain(message: &str) -> FieldError {
        T::explain(message)
    }

    fn is_blank(param: &Param) -> bool {
        param.items().iter().all(T::is_blank)
    }
}
