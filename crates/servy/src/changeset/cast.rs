use crate::characters::parse_flag;
use crate::params::{Param, Upload};
use std::borrow::Cow;

/// A type that one param can be turned into.
///
/// - `String` is trimmed, with LF line ends, and may hold no other control character than that and the tab.
/// - Numbers may come as text.
/// - `bool` takes `true`, `yes`, `on` (a checkbox) and `1`, and their opposites.
/// - `Vec<T>` takes a list or a single value, and leaves blank items out. Other types take a list's last item.
pub trait Cast: Sized {
    /// The value, or a message that reads on from the field's name. `param` is not blank.
    fn cast(param: &Param) -> Result<Self, Cow<'static, str>>;

    #[doc(hidden)]
    fn is_blank(param: &Param) -> bool {
        match param.last() {
            Param::Text(text) => trim(text).is_empty(),
            other => *other == Param::Null,
        }
    }
}

/// Also of the invisible characters that come along when text is pasted.
fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{2060}' | '\u{feff}'))
}

impl Cast for String {
    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        let (Param::Text(text) | Param::Number(text)) = param.last() else {
            return Err("must be text".into());
        };
        let text = trim(text).replace("\r\n", "\n");
        match text.contains(|c: char| c.is_control() && !matches!(c, '\n' | '\t')) {
            true => Err("can't hold control characters".into()),
            false => Ok(text),
        }
    }
}

impl Cast for bool {
    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        param.as_text().and_then(parse_flag).ok_or("must be true or false".into())
    }
}

macro_rules! cast_integers {
    ($($type:ty)*) => {$(
        impl Cast for $type {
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
    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        let number = param.as_text().and_then(|text| trim(text).parse::<f64>().ok());
        number.filter(|number| number.is_finite()).ok_or("must be a number, such as 1.5".into())
    }
}

impl Cast for Upload {
    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        match param.last() {
            Param::File(upload) => Ok(upload.clone()),
            _ => Err("must be a file, sent as multipart/form-data".into()),
        }
    }
}

impl<T: Cast> Cast for Vec<T> {
    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        param.items().iter().filter(|item| !T::is_blank(item)).map(T::cast).collect()
    }

    fn is_blank(param: &Param) -> bool {
        param.items().iter().all(T::is_blank)
    }
}
