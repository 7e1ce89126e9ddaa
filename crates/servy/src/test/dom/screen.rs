//! What the user and commands have changed in a page. Each change stands until the server renders another value.

use super::{attribute, find};
use dom_query::{Document, NodeRef};

/// The key of an element's text. Other keys are an attribute's name, or a dot and a class.
pub(super) const TEXT: &str = "#text";

#[derive(Default)]
pub(in crate::test) struct Screen {
    changes: Vec<Change>,
    pub(super) focus: Option<Locator>,
}

struct Change {
    place: Locator,
    key: String,
    value: Option<String>,
    /// What the server had rendered when the change was made. For a checkbox, radio button or option, the chosen values of its whole group.
    rendered: Vec<Option<String>>,
}

/// Finds an element again in a later rendering: as the nth with its tag, id and name.
#[derive(Clone, PartialEq)]
pub(super) struct Locator {
    identity: [Option<String>; 4],
    nth: usize,
}

impl Locator {
    pub(super) fn of(node: NodeRef) -> Self {
        let identity = identity(node);
        let nth = alike(node.tree.root(), &identity)
            .position(|other| other.id == node.id)
            .unwrap_or(0);
        Self { identity, nth }
    }

    pub(super) fn find<'a>(&self, document: &'a Document) -> Option<NodeRef<'a>> {
        alike(document.root(), &self.identity).nth(self.nth)
    }
}

fn identity(node: NodeRef) -> [Option<String>; 4] {
    let is_choice = node.has_name("option")
        || matches!(node.attr("type").as_deref(), Some("radio" | "checkbox"));
    let choice = attribute(node, "value").filter(|_| is_choice);
    [
        node.node_name().map(String::from),
        attribute(node, "id"),
        attribute(node, "name"),
        choice,
    ]
}

fn alike<'a>(root: NodeRef<'a>, wanted: &[Option<String>; 4]) -> impl Iterator<Item = NodeRef<'a>> {
    let all = root.descendants().into_iter();
    all.filter(move |node| node.is_element() && identity(*node) == *wanted)
}

impl Screen {
    pub(super) fn has_changes(&self) -> bool {
        !self.changes.is_empty()
    }

    /// `rendered` is the page without any change.
    pub(super) fn change(
        &mut self,
        rendered: &Document,
        place: Locator,
        key: &str,
        value: Option<&str>,
    ) {
        self.changes
            .retain(|change| change.place != place || change.key != key);
        let rendered = place
            .find(rendered)
            .map_or_else(Vec::new, |node| servers_value(node, key));
        self.changes.push(Change {
            place,
            key: key.to_owned(),
            value: value.map(str::to_owned),
            rendered,
        });
    }

    pub(super) fn forget_overruled(&mut self, rendered: &Document) {
        self.changes.retain(|change| {
            change
                .place
                .find(rendered)
                .is_some_and(|node| servers_value(node, &change.key) == change.rendered)
        });
    }

    /// Forgets what the user has entered in a form, so that its fields show the server's values again.
    pub(super) fn forget_input(&mut self, form: NodeRef) {
        let fields = super::forms::fields_of(form).into_iter();
        let places: Vec<_> = fields
            .flat_map(|it| [vec![it], find(it, "option")].concat())
            .map(Locator::of)
            .collect();
        let is_input = |key: &str| matches!(key, "value" | "checked" | "selected" | TEXT);
        self.changes
            .retain(|change| !is_input(&change.key) || !places.contains(&change.place));
    }

    pub(super) fn show_on(&self, document: &Document) {
        for Change {
            place, key, value, ..
        } in &self.changes
        {
            let Some(node) = place.find(document) else {
                continue;
            };
            match (key.strip_prefix('.'), value) {
                (_, Some(text)) if key == TEXT => node.set_text(text.as_str()),
                (Some(class), Some(_)) => node.add_class(class),
                (Some(class), None) => node.remove_class(class),
                (None, Some(value)) => node.set_attr(key, value),
                (None, None) => node.remove_attr(key),
            }
        }
    }
}

/// `None` is an attribute or a class that is absent.
pub(super) fn value_of(node: NodeRef, key: &str) -> Option<String> {
    match key.strip_prefix('.') {
        _ if key == TEXT => Some(node.text().into()),
        Some(class) => node.has_class(class).then(String::new),
        None => attribute(node, key),
    }
}

fn servers_value(node: NodeRef, key: &str) -> Vec<Option<String>> {
    match key {
        "checked" | "selected" => {
            let chosen = super::forms::group_of(node)
                .into_iter()
                .filter(|choice| choice.has_attr(key));
            chosen
                .map(|choice| Some(super::forms::value_of_choice(choice)))
                .collect()
        }
        _ => vec![value_of(node, key)],
    }
}
