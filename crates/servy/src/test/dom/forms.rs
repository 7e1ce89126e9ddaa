//! What a browser would send of a form.

use super::{attribute, closest, find, is_disabled, text_of};
use dom_query::NodeRef;

pub(super) const TICKED: &str = "input:is([type=checkbox], [type=radio])";
pub(super) const SUBMITTER: &str =
    "button:not([type=button], [type=reset]), input:is([type=submit], [type=image])";
const BUTTON: &str = "button, input:is([type=submit], [type=image], [type=button], [type=reset])";

pub(super) fn form_of(field: NodeRef) -> Option<NodeRef> {
    match attribute(field, "form") {
        Some(id) => find(field.tree.root(), "form")
            .into_iter()
            .find(|form| attribute(*form, "id").as_ref() == Some(&id)),
        None => closest(field, "form"),
    }
}

pub(super) fn fields_of(form: NodeRef) -> Vec<NodeRef> {
    let mut fields = find(form.tree.root(), "input, select, textarea, button");
    fields.retain(|field| form_of(*field).is_some_and(|owner| owner.id == form.id));
    fields
}

/// The options of an option's select, or the radio buttons of a radio button's name.
pub(super) fn group_of(choice: NodeRef) -> Vec<NodeRef> {
    if let Some(select) = closest(choice, "select") {
        return find(select, "option");
    }
    let group = |radio: NodeRef| (attribute(radio, "name"), form_of(radio).map(|form| form.id));
    let mut radios = find(choice.tree.root(), "input[type=radio][name]");
    radios.retain(|other| group(*other) == group(choice));
    if choice.is("[type=radio][name]") {
        radios
    } else {
        vec![choice]
    }
}

pub(super) fn value_of_choice(choice: NodeRef) -> String {
    attribute(choice, "value").unwrap_or_else(|| {
        if choice.has_name("option") {
            text_of(choice)
        } else {
            "on".into()
        }
    })
}

pub(super) fn values_of(field: NodeRef) -> Vec<String> {
    if field.has_name("select") {
        let mut chosen = find(field, "option[selected]");
        if !field.has_attr("multiple") {
            let first = || {
                find(field, "option")
                    .into_iter()
                    .find(|option| !option.has_attr("disabled"))
            };
            chosen = chosen.pop().or_else(first).into_iter().collect();
        }
        chosen
            .into_iter()
            .filter(|option| !option.has_attr("disabled"))
            .map(value_of_choice)
            .collect()
    } else if field.is(TICKED) {
        field
            .has_attr("checked")
            .then(|| value_of_choice(field))
            .into_iter()
            .collect()
    } else if field.has_name("textarea") {
        vec![field.text().into()]
    } else {
        vec![attribute(field, "value").unwrap_or_default()]
    }
}

pub(super) fn params_of(form: NodeRef, submitter: Option<NodeRef>) -> Vec<(String, String)> {
    let is_sent = |field: &NodeRef| {
        let is_idle_button =
            field.is(BUTTON) && submitter.is_none_or(|submitter| submitter.id != field.id);
        !is_idle_button && !is_disabled(*field) && !field.is("[type=file]")
    };
    let named = fields_of(form)
        .into_iter()
        .filter(is_sent)
        .filter_map(|it| Some((attribute(it, "name")?, it)));
    named
        .flat_map(|(name, field)| {
            values_of(field)
                .into_iter()
                .map(move |value| (name.clone(), value))
        })
        .collect()
}
