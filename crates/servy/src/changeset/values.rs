//! Typed values on their way back into a form.

use super::Cast;
use crate::params::{Param, Upload};

/// A type that a form can start with, as it does for an edit. It is the reverse of [`Cast`].
#[diagnostic::on_unimplemented(
    message = "a form cannot show a `{Self}`",
    note = "implement `servy::changeset::FormValue` for it"
)]
pub trait FormValue: Cast {
    /// What the field holds, so that `cast` gives this value again. `Param::Null` is for what is never shown.
    fn to_param(&self) -> Param;

    /// The very value that [`to_param`](Self::to_param) was given, with nothing cleaned up. `Some(None)` is no value.
    #[doc(hidden)]
    fn restore(param: &Param) -> Option<Option<Self>> {
        match Self::is_blank(param) {
            true => Some(None),
            false => Self::cast(param).ok().map(Some),
        }
    }
}

/// A struct that a form can start with. `#[derive(FromParams)]` implements it.
pub trait FormValues {
    #[doc(hidden)]
    fn form_fields(&self) -> Vec<FormField>;
}

/// One field of such a struct.
pub struct FormField {
    pub(super) name: &'static str,
    pub(super) value: Param,
    /// Whether two params give the same value.
    pub(super) is_same: fn(&Param, &Param) -> bool,
}

impl FormField {
    /// Called by the code that the derive writes.
    pub fn new<T: FormValue>(name: &'static str, value: Option<&T>, is_untrimmed: bool) -> Self {
        Self {
            name,
            value: value.map_or(Param::List(Vec::new()), T::to_param),
            is_same: if is_untrimmed {
                is_same_text
            } else {
                is_same_value::<T>
            },
        }
    }
}

fn is_same_value<T: FormValue>(one: &Param, other: &Param) -> bool {
    let clean = |param| match T::is_blank(param) {
        true => Some(None),
        false => T::cast(param).ok().map(|value| Some(value.to_param())),
    };
    // A value that breaks today's rules is the same if it was left alone.
    one.items() == other.items() || clean(one).is_some_and(|one| Some(one) == clean(other))
}

/// A browser sends each line end as CRLF.
fn is_same_text(one: &Param, other: &Param) -> bool {
    let clean = |param: &Param| param.as_text().unwrap_or_default().replace("\r\n", "\n");
    clean(one) == clean(other)
}

/// Implements [`FormValue`] for types that a form shows as they display.
#[doc(hidden)]
#[macro_export]
macro_rules! __form_value {
    ($($type:ty),*) => {$(
        impl $crate::changeset::FormValue for $type {
            fn to_param(&self) -> $crate::params::Param {
                $crate::params::Param::Text(::std::string::ToString::to_string(self))
            }
        }
    )*};
}

__form_value!(
    bool, f64, i8, i16, i32, i64, isize, u8, u16, u32, u64, usize
);

impl FormValue for String {
    fn to_param(&self) -> Param {
        Param::Text(self.clone())
    }

    fn restore(param: &Param) -> Option<Option<Self>> {
        Some(param.as_text().map(str::to_owned))
    }
}

impl FormValue for Upload {
    fn to_param(&self) -> Param {
        Param::Null
    }
}

impl<T: FormValue> FormValue for Vec<T> {
    fn to_param(&self) -> Param {
        Param::List(self.iter().map(T::to_param).collect())
    }
}
