//! The language and the time zone of the work that is running, and the look-up of a message in that language.
//!
//! Templates and error messages are rendered in code that has no `Host`. So the locale of each request, job, message and socket is put
//! in a thread-local while that work is being polled, and removed afterwards. No other work can see it.

use pin_project_lite::pin_project;
use std::borrow::Cow;
use std::cell::Cell;
use std::fmt::{Display, Write};
use std::pin::Pin;
use std::task::{Context, Poll};

/// The language of the messages in the source code.
pub(crate) const ENGLISH: &str = "en";

/// One of an application's languages, from `servy-bake`.
#[derive(Debug)]
pub struct Language {
    tag: &'static str,
    is_right_to_left: bool,
    /// The index of the plural form for each count below 200. A larger count uses the form of 100 plus its last two digits.
    plural_forms: &'static [u8; 200],
    /// Each English text, in order, with its translation's forms.
    messages: &'static [(&'static str, &'static [&'static str])],
}

impl Language {
    /// Called by the code that `servy-bake` writes.
    #[doc(hidden)]
    pub const fn baked(
        tag: &'static str,
        is_right_to_left: bool,
        plural_forms: &'static [u8; 200],
        messages: &'static [(&'static str, &'static [&'static str])],
    ) -> Self {
        Self {
            tag,
            is_right_to_left,
            plural_forms,
            messages,
        }
    }

    /// The language's tag, such as `de` or `pt-BR`.
    pub fn tag(&self) -> &'static str {
        self.tag
    }

    /// The language's own name for itself, such as `Deutsch`. It is the catalogue's translation of the message `English`.
    pub fn name(&self) -> &'static str {
        let fallback = if self.tag == ENGLISH {
            "English"
        } else {
            self.tag
        };
        self.find("English", 0).unwrap_or(fallback)
    }

    /// `rtl` or `ltr`, for the attribute `dir`.
    pub fn direction(&self) -> &'static str {
        if self.is_right_to_left { "rtl" } else { "ltr" }
    }

    fn find(&self, english: &str, form: usize) -> Option<&'static str> {
        let place = self.messages.binary_search_by_key(&english, |(own, _)| own);
        self.messages[place.ok()?].1.get(form).copied()
    }

    fn form_for(&self, count: u64) -> usize {
        let like = if count < 200 {
            count
        } else {
            100 + count % 100
        };
        self.plural_forms[like as usize].into()
    }
}

/// A time zone's rules. They are behind a pointer, so that an application without zones does not link them.
#[cfg(feature = "jiff")]
pub(crate) trait Zone: Sync {
    fn name(&self) -> &'static str;
    fn to_local(&self, moment: jiff::Timestamp) -> jiff::civil::DateTime;
    fn to_moment(&self, local: jiff::civil::DateTime) -> Option<jiff::Timestamp>;
    fn rules(&self) -> jiff::tz::TimeZone;
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Locale {
    /// `None` in an application with no translations.
    pub(crate) language: Option<&'static Language>,
    /// `None` for UTC.
    #[cfg(feature = "jiff")]
    pub(crate) zone: Option<&'static dyn Zone>,
    /// Whether anything has depended on the language, so that a response must say `Vary`.
    pub(crate) is_language_used: bool,
    #[cfg(feature = "jiff")]
    pub(crate) is_zone_used: bool,
}

thread_local! {
    static CURRENT: Cell<Locale> = Cell::default();
}

impl Locale {
    pub(crate) fn current() -> Self {
        CURRENT.get()
    }

    /// Changes the locale of the work that is running.
    pub(crate) fn update(change: impl FnOnce(&mut Self)) {
        let mut locale = CURRENT.get();
        change(&mut locale);
        CURRENT.set(locale);
    }

    /// Marks the language and the zone as used, for work whose result may depend on them in ways that cannot be tracked.
    pub(crate) fn count_as_used() {
        Self::update(|locale| {
            locale.is_language_used = true;
            #[cfg(feature = "jiff")]
            {
                locale.is_zone_used = true;
            }
        });
    }

    /// Makes this the current locale until the guard is dropped. Changes that are made in the meantime are then copied back into
    /// `self`.
    pub(crate) fn enter(&mut self) -> Entered<'_> {
        *self = CURRENT.replace(*self);
        Entered(self)
    }

    pub(crate) fn around<F: Future>(self, work: F) -> Localized<F> {
        Localized { locale: self, work }
    }
}

pub(crate) struct Entered<'a>(&'a mut Locale);

impl Drop for Entered<'_> {
    fn drop(&mut self) {
        *self.0 = CURRENT.replace(*self.0);
    }
}

pin_project! {
    pub(crate) struct Localized<F> {
        locale: Locale,
        #[pin]
        work: F,
    }
}

impl<F: Future> Future for Localized<F> {
    type Output = F::Output;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        let _entered = this.locale.enter();
        this.work.poll(cx)
    }
}

pub(crate) fn language() -> Option<&'static Language> {
    Locale::update(|locale| locale.is_language_used = true);
    Locale::current().language
}

#[cfg(feature = "jiff")]
pub(crate) fn zone() -> Option<&'static dyn Zone> {
    Locale::update(|locale| locale.is_zone_used = true);
    Locale::current().zone
}

/// Translates a text that is known only at run time. A text that has no translation is returned as it is.
///
/// Prefer [`t!`](crate::t), whose messages `servy gen locale` can find.
pub fn translate(english: &str) -> &str {
    let translation = language().and_then(|language| language.find(english, 0));
    translation.unwrap_or(english)
}

pub(crate) fn translate_in_place(text: &mut Cow<'static, str>) {
    if let Some(translation) = language().and_then(|language| language.find(text, 0)) {
        *text = translation.into();
    }
}

/// Called by the code that `t!` writes.
#[doc(hidden)]
pub fn translate_plural<'a>(one: &'a str, other: &'a str, count: u64) -> &'a str {
    let translation = language().and_then(|it| it.find(one, it.form_for(count)));
    translation.unwrap_or(if count == 1 { one } else { other })
}

/// Called by the code that `t!` writes. Values are not searched for placeholders, so braces in a user's text stay as they are.
#[doc(hidden)]
pub fn fill(mut message: &str, values: &[(&str, &dyn Display)]) -> String {
    let mut text = String::new();
    while let Some(place) = message.find(['{', '}']) {
        let (before, rest) = message.split_at(place);
        text += before;
        let named = rest[1..].split_once('}').and_then(|(name, after)| {
            let (_, value) = values.iter().find(|(own, _)| *own == name)?;
            Some((value, after))
        });
        message = match named.filter(|_| rest.starts_with('{')) {
            Some((value, after)) => {
                _ = write!(text, "{value}");
                after
            }
            None => {
                let (brace, after) = rest.split_at(1);
                text += brace;
                after.strip_prefix(brace).unwrap_or(after)
            }
        };
    }
    text + message
}

/// Called by the code that `t!` writes, since `format!` would also take `{}` and `{name:>5}`.
#[doc(hidden)]
pub const fn check_placeholders(message: &str) {
    let mut rest = message.as_bytes();
    let mut is_inside = false;
    while let [first, after @ ..] = rest {
        rest = after;
        match (*first, after) {
            (b'{', [b'{', after @ ..]) if !is_inside => rest = after,
            (b'{', [b'}' | b'0'..=b'9', ..]) => {
                panic!("a placeholder needs a name, as in {{name}}")
            }
            (b'{', _) => is_inside = true,
            (b'}', _) => is_inside = false,
            (b':' | b' ', _) if is_inside => {
                panic!("a placeholder has only a name. Format its value first")
            }
            _ => {}
        }
    }
}

/// Translates a message into the [language](crate::locale) of the current request, job or live view, and returns it as a `String`.
///
/// ```
/// use servy::t;
///
/// assert_eq!(t!("Hello, {name}!", name = "Ann"), "Hello, Ann!");
/// assert_eq!(t!("{count} bear", "{count} bears", count = 2), "2 bears");
/// ```
///
/// Write the message in English. That text is also the key of its translations. For a plural, give two messages, and make `count` the
/// first value: it chooses the plural form.
///
/// Write a brace twice to show it. A placeholder with no value, or a value with no placeholder, does not compile:
///
/// ```compile_fail
/// servy::t!("Hello, {name}!", nmae = "Ann");
/// ```
#[macro_export]
macro_rules! t {
    ($one:literal, $other:literal, count = $count:expr $(, $name:ident = $value:expr)* $(,)?) => {{
        let _ = || ::std::format!(concat!($one, $other, "{count}"), count = "" $(, $name = "")*);
        const { $crate::__private::check_placeholders(concat!($one, " ", $other)) };
        let count = &$count;
        let message = $crate::__private::translate_plural($one, $other, $crate::__private::Count::magnitude(count));
        $crate::__private::fill(message, &[("count", count) $(, (stringify!($name), &$value))*])
    }};
    ($message:literal $(, $name:ident = $value:expr)* $(,)?) => {{
        let _ = || ::std::format!(concat!($message) $(, $name = "")*);
        const { $crate::__private::check_placeholders($message) };
        $crate::__private::fill($crate::__private::translate($message), &[$((stringify!($name), &$value)),*])
    }};
}

/// A whole number that can choose a plural form.
#[doc(hidden)]
pub trait Count {
    fn magnitude(&self) -> u64;
}

macro_rules! counts {
    ($($type:ty),*) => {$(
        impl Count for $type {
            fn magnitude(&self) -> u64 {
                (*self as i128).unsigned_abs() as u64
            }
        }
    )*};
}

counts!(i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

impl<T: Count> Count for &T {
    fn magnitude(&self) -> u64 {
        T::magnitude(self)
    }
}
