//! What a page does with no round trip. The client's side is js/live/commands.js.

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use std::{fmt, time::Duration};

pub(crate) const PREFIX: &str = "do:";

/// The separators, and all that HTML would need escaped.
const ESCAPED: &AsciiSet = &CONTROLS
    .add(b'%')
    .add(b';')
    .add(b'|')
    .add(b'"')
    .add(b'\'')
    .add(b'<')
    .add(b'>')
    .add(b'&');

/// Changes that the browser makes by itself, in order, with no inline script. They stand in place of an event's name, in
/// `data-click` or any other binding, and the server can [run](super::Live::run) them too.
///
/// ```
/// use servy::live::Commands;
///
/// let open = Commands::new().toggle("#menu").toggle_attribute("", "aria-expanded", "true", "false").push("opened");
/// let html = format!(r#"<button data-click="{open}" aria-expanded="false">Menu</button><ul id="menu" hidden>…</ul>"#);
/// assert!(html.contains("do:toggle|#menu;"));
/// ```
///
/// A selector is CSS, for the whole page. An empty one is the element that has the binding, or for the server's commands
/// the view. A change outlives patches, until the server renders a different value for that very attribute or class.
/// The text is safe in a quoted attribute, escaped or not.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use = "put them in an attribute, or hand them to Live::run"]
pub struct Commands(String);

impl Commands {
    /// None yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Removes `hidden`. It opens a `<details>`, and a `<dialog>` as a modal one.
    pub fn show(self, selector: &str) -> Self {
        self.then(&["show", selector])
    }

    /// Sets `hidden`, whatever `display` the element has. It closes a `<details>` or a `<dialog>`.
    pub fn hide(self, selector: &str) -> Self {
        self.then(&["hide", selector])
    }

    /// Shows what is hidden, and hides what is shown.
    pub fn toggle(self, selector: &str) -> Self {
        self.then(&["toggle", selector])
    }

    /// Adds classes, separated by spaces.
    pub fn add_class(self, selector: &str, classes: &str) -> Self {
        self.for_each_class("set", selector, classes, &[""])
    }

    /// Removes classes, separated by spaces.
    pub fn remove_class(self, selector: &str, classes: &str) -> Self {
        self.for_each_class("set", selector, classes, &[])
    }

    /// Adds each of these classes that is absent, and removes the others.
    pub fn toggle_class(self, selector: &str, classes: &str) -> Self {
        self.for_each_class("flip", selector, classes, &[""])
    }

    /// Sets an attribute.
    pub fn set_attribute(self, selector: &str, name: &str, value: &str) -> Self {
        self.then(&["set", selector, name, value])
    }

    /// Removes an attribute.
    pub fn remove_attribute(self, selector: &str, name: &str) -> Self {
        self.then(&["set", selector, name])
    }

    /// Sets an attribute to `value`, or to `other` if it is that already.
    pub fn toggle_attribute(self, selector: &str, name: &str, value: &str, other: &str) -> Self {
        self.then(&["flip", selector, name, value, other])
    }

    /// Moves the focus to the first element that matches.
    pub fn focus(self, selector: &str) -> Self {
        self.then(&["focus", selector])
    }

    /// Adds classes for `duration`, for a CSS transition or animation. The commands after it wait for its end.
    pub fn transition(self, selector: &str, classes: &str, duration: Duration) -> Self {
        self.then(&[
            "transition",
            selector,
            classes,
            &crate::host::as_millis_u64(duration).to_string(),
        ])
    }

    /// Sends `event`, with the params that the binding would have sent.
    pub fn push(self, event: &str) -> Self {
        self.then(&["push", event])
    }

    fn for_each_class(self, verb: &str, selector: &str, classes: &str, rest: &[&str]) -> Self {
        let add = |commands: Self, class| {
            commands.then(&[&[verb, selector, &format!(".{class}")], rest].concat())
        };
        classes.split_ascii_whitespace().fold(self, add)
    }

    fn then(mut self, words: &[&str]) -> Self {
        for (index, word) in words.iter().enumerate() {
            self.0.extend(utf8_percent_encode(word, ESCAPED));
            self.0.push(if index + 1 < words.len() { '|' } else { ';' });
        }
        self
    }
}

impl fmt::Display for Commands {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{PREFIX}{}", self.0)
    }
}
