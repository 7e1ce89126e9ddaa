//! The rules for every name on the site.

use servy::changeset::{Changeset, Field};

pub fn cast(form: &mut Changeset, name: &str) -> Option<String> {
    field(form, name).required()
}

pub fn field<'a>(form: &'a mut Changeset, name: &'a str) -> Field<'a, String> {
    form.field(name).length(1..=100).single_line()
}

/// The form in which names are sorted and compared.
pub fn folded(name: &str) -> String {
    name.to_lowercase()
}
