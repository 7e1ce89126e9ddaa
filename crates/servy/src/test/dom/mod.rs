//! A live page as a tree, for CSS selectors. It follows the rules of the client in js/live/, without time or layout:
//! nothing is debounced, and no stylesheet hides anything.

mod actions;
mod commands;
mod element;
mod forms;
mod screen;

pub use element::Element;
pub(super) use screen::Screen;

use super::LivePage;
use dom_query::{Document, Matcher, NodeRef};

/// Finding elements by CSS selector. These methods need the feature `selectors` of `servy-core`, and panic if a selector is not valid CSS.
impl<'a> LivePage<'a> {
    /// The one element that matches, to use or to read.
    ///
    /// # Panics
    /// If no element matches, or if several do.
    #[track_caller]
    pub fn at(&mut self, selector: &str) -> Element<'_, 'a> {
        self.catch_up();
        let document = self.document();
        match find(document.root(), selector)[..] {
            [node] => {
                let node = node.id;
                Element::new(self, document, node, selector)
            }
            ref found => {
                panic!(
                    "{} elements match {selector}, and not 1, in:\n{}",
                    found.len(),
                    document.html()
                )
            }
        }
    }

    /// How many elements match.
    #[track_caller]
    pub fn count(&mut self, selector: &str) -> usize {
        self.texts(selector).len()
    }

    /// The [text](Element::text) of each element that matches.
    #[track_caller]
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        self.catch_up();
        find(self.document().root(), selector)
            .into_iter()
            .map(text_of)
            .collect()
    }

    /// The layout, with the view as the server last rendered it.
    fn rendered(&self) -> Document {
        let loaded = self.response().map(|response| response.text());
        let document = Document::from(
            loaded
                .as_deref()
                .unwrap_or("<!doctype html><div data-live></div>"),
        );
        let view = document.select("[data-live]");
        view.set_html(self.view_html());
        if let Some(flash) = self.flash_in_place() {
            if !document.select("[data-flash]").exists() {
                view.before_html(r#"<p role="status" data-flash></p>"#);
            }
            let shown = document.select_single("[data-flash]");
            shown.set_text(flash.message());
            shown.set_attr("data-flash", flash.kind());
            shown.remove_attr("hidden");
        }
        document
    }

    fn document(&self) -> Document {
        let document = self.rendered();
        self.screen.show_on(&document);
        document
    }

    pub(super) fn forget_overruled_changes(&mut self) {
        if self.screen.has_changes() {
            self.screen.forget_overruled(&self.rendered());
        }
    }
}

#[track_caller]
fn find<'a>(scope: NodeRef<'a>, selector: &str) -> Vec<NodeRef<'a>> {
    let Ok(matcher) = Matcher::new(selector) else {
        panic!("{selector} is not a CSS selector that the test kit knows")
    };
    scope
        .descendants_it()
        .filter(|node| node.is_element() && node.is_match(&matcher))
        .collect()
}

fn closest<'a>(node: NodeRef<'a>, selector: &str) -> Option<NodeRef<'a>> {
    [node]
        .into_iter()
        .chain(node.ancestors(None))
        .find(|node| node.is_element() && node.is(selector))
}

fn attribute(node: NodeRef, name: &str) -> Option<String> {
    node.attr(name).map(String::from)
}

fn text_of(node: NodeRef) -> String {
    node.text()
        .split_ascii_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
}

fn is_visible(node: NodeRef) -> bool {
    closest(
        node,
        "[hidden], input[type=hidden], dialog:not([open]), details:not([open]) > :not(summary)",
    )
    .is_none()
}

fn is_disabled(node: NodeRef) -> bool {
    const CONTROL: &str = ":is(button, input, select, textarea, option, optgroup)";
    let in_fieldset =
        format!("fieldset[disabled] > :not(legend) {CONTROL}, fieldset[disabled] > {CONTROL}");
    closest(node, &format!("{CONTROL}[disabled], {in_fieldset}")).is_some()
}
