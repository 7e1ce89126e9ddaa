//! One input of a form.

use servy::{Changeset, view};
use std::fmt::Display;

#[view("field.html")]
struct Field<'a> {
    form: &'a Changeset,
    name: &'a str,
    label: &'a str,
    kind: &'a str,
    is_required: bool,
    complete: &'a str,
    hint: &'a str,
}

pub fn html<'a>(
    form: &'a Changeset,
    name: &'a str,
    label: &'a str,
    kind: &'a str,
    is_required: bool,
    complete: &'a str,
    hint: &'a str,
) -> impl Display {
    Field {
        form,
        name,
        label,
        kind,
        is_required,
        complete,
        hint,
    }
}
