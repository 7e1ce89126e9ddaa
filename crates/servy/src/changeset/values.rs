//! Converts typed values back into params, to fill in an edit form.

use super::Cast;
use crate::params::{Param, Upload};

/// A type whose value can be filled into a form field, as in an edit form. It is the reverse of [`Cast`].
#[diagnostic::on_unimplemented(
    message = "a form cannot show a `{Self}`",
    note = "implement `servy::changeset::FormValue` for it"
)]
pub trait FormValue: Cast {
    /// The param that the form field holds, from which `cast` must give this value again. Return `Param::Null` for a value that is
    /// never shown.
    fn to_param(&self) -> Param;

    /// Recovers exactly the value that [`to_param`](Self::to_param) was given, without trimming or other cleanup. `Some(None)` means
    /// that the field had no value.
    #[doc(hidden)]
    fn restore(param: &Param) -> Option<Option<Self>> {
        match Self::is_blank(param) {
            true => Some(None),
            false => Self::cast(param).ok().map(Some),
        }
    }
}

/// A struct whose values can be filled into an edit form. `#[derive(FromParams)]` implements it.
pub trait FormValues {
    #[doc(hidden)]
    fn form_fields(&self) -> Vec<FormField>;
}

/// One field of a struct that implements `FormValues`.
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
    // A stored value may no longer pass `cast`. It still counts as the same if the user left its text alone.
    one.items() == other.items() || clean(one).is_some_and(|one| Some(one) == clean(other))
}

/// Ignores the kind of line ending, since a browser sends each one as CRLF.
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
