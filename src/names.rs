//! The rules for every name on the site.

use servy::Changeset;

pub fn cast(form: &mut Changeset, field: &str) -> Option<String> {
    form.field(field).length(1..=100).single_line().required()
}

/// The form in which names are sorted and compared.
pub fn folded(name: &str) -> String {
    name.to_lowercase()
}
