//! What the browser and the client do after a click, a change or a submit.

use super::forms::{self, SUBMITTER, TICKED};
use super::screen::Locator;
use super::{LivePage, attribute, closest, find};
use dom_query::NodeRef;

const INVALID: &str = "[aria-invalid=true]";

/// `own`, and the element's `data-value-*`.
pub(super) fn values(node: NodeRef, own: &[(&str, &str)]) -> Vec<(String, String)> {
    let attributes = node.attrs();
    let values = attributes
        .iter()
        .filter_map(|it| Some((it.name.local.strip_prefix("data-value-")?, &*it.value)));
    own.iter()
        .copied()
        .chain(values)
        .map(|(name, value)| (name.to_owned(), value.to_owned()))
        .collect()
}

impl LivePage<'_> {
    /// Clicks `node`, and returns whether the click had any effect.
    pub(super) fn click_on(&mut self, node: NodeRef) -> bool {
        let bound = closest(node, "[data-click]");
        let submitter =
            closest(node, SUBMITTER).and_then(|button| Some((forms::form_of(button)?, button)));
        if node.is(TICKED) {
            let is_ticked = node.is("[type=radio]") || !node.has_attr("checked");
            for other in forms::group_of(node) {
                self.set(
                    other,
                    "checked",
                    (is_ticked && other.id == node.id).then_some(""),
                );
            }
        }
        bound.map(|element| self.fire(element, "click", &values(element, &[])));
        if bound.is_some_and(|element| element.is("a, button")) {
            // The client calls `preventDefault` here, so the browser's own action does not happen.
        } else if node.is(TICKED) {
            self.changed(node);
        } else if let Some((form, button)) =
            submitter.filter(|(form, _)| form.has_attr("data-submit"))
        {
            self.submit_with(form, Some(button));
        } else if let Some(link) = closest(node, "a[href]") {
            self.follow(link);
        } else if let Some(details) =
            closest(node, "details > summary").and_then(|summary| summary.parent())
        {
            self.set(details, "open", (!details.has_attr("open")).then_some(""));
        } else {
            return bound.is_some();
        }
        true
    }

    fn follow(&mut self, link: NodeRef) {
        let href = attribute(link, "href").unwrap_or_default();
        let path_of = |url: &str| url.split(['?', '#']).next().unwrap_or_default().to_owned();
        let path = path_of(self.url());
        let target = match href.chars().next() {
            Some('/') => href,
            Some('?') => format!("{path}{href}"),
            Some('#') | None => return,
            Some(_) => format!("{}/{href}", path.rsplit_once('/').unwrap_or_default().0),
        };
        if link.has_attr("data-patch") && path_of(&target) == path {
            self.patch(&target);
            for form in find(self.document().root(), "form[data-change][role=search]") {
                self.screen.forget_input(form);
            }
        } else {
            self.navigate(&target);
        }
    }

    pub(super) fn changed(&mut self, field: NodeRef) {
        let document = self.document();
        let place = Locator::of(field);
        let form = place
            .find(&document)
            .and_then(forms::form_of)
            .filter(|form| form.has_attr("data-change"));
        self.screen.focus = Some(place);
        if let Some(form) = form {
            let target = (
                "_target".to_owned(),
                attribute(field, "name").unwrap_or_default(),
            );
            self.fire(
                form,
                "change",
                &[forms::params_of(form, None), vec![target]].concat(),
            );
        }
    }

    pub(super) fn submit_with(&mut self, form: NodeRef, button: Option<NodeRef>) {
        if !self.fire(form, "submit", &forms::params_of(form, button)) || self.error().is_some() {
            return;
        }
        let document = self.document();
        let Some(form) = Locator::of(form).find(&document) else {
            return;
        };
        match forms::fields_of(form)
            .into_iter()
            .find(|field| field.is(INVALID))
        {
            Some(invalid) => self.screen.focus = Some(Locator::of(invalid)),
            None => self.screen.forget_input(form),
        }
    }
}
