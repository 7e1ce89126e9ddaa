//! Changes that a page makes without a round trip to the server. The client's side is js/live/commands.js.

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

/// A list of changes that the browser makes by itself, such as opening a menu, with no round trip and no inline script.
///
/// Put the commands in `data-click`, or any other binding, in place of an event's name. They run in order. The server can
/// [run](super::Live::run) them too.
///
/// ```
/// use servy::live::Commands;
///
/// let open = Commands::new().toggle("#menu").toggle_attribute("", "aria-expanded", "true", "false").push("opened");
/// let html = format!(r#"<button data-click="{open}" aria-expanded="false">Menu</button><ul id="menu" hidden>…</ul>"#);
/// assert!(html.contains("do:toggle|#menu;"));
/// ```
///
/// Each `selector` is a CSS selector, and is matched against the whole page. An empty selector means the element that has the binding or,
/// in commands that the server runs, the view's element.
///
/// A change survives later updates of the page, until the server renders a different value for that same attribute or class. The commands'
/// text is safe in a quoted attribute, whether or not you escape it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use = "put them in an attribute, or hand them to Live::run"]
pub struct Commands(String);

impl Commands {
    /// Creates an empty list of commands.
    pub fn new() -> Self {
        Self::default()
    }

    /// Shows elements by removing `hidden`. A `<details>` is opened instead, and a `<dialog>` is opened as a modal.
    pub fn show(self, selector: &str) -> Self {
        self.then(&["show", selector])
    }

    /// Hides elements by setting `hidden`, whatever `display` they have. A `<details>` or a `<dialog>` is closed instead.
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

    /// Adds each of these classes that the element lacks, and removes each that it has.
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

    /// Sets an attribute to `value`, or to `other` if the attribute already equals `value`.
    pub fn toggle_attribute(self, selector: &str, name: &str, value: &str, other: &str) -> Self {
        self.then(&["flip", selector, name, value, other])
    }

    /// Moves the focus to the first element that matches.
    pub fn focus(self, selector: &str) -> Self {
        self.then(&["focus", selector])
    }

    /// Adds classes for `duration`, for a CSS transition or animation. Later commands wait until that time has passed.
    pub fn transition(self, selector: &str, classes: &str, duration: Duration) -> Self {
        self.then(&[
            "transition",
            selector,
            classes,
            &crate::host::as_millis_u64(duration).to_string(),
        ])
    }

    /// Sends `event` to the server, with the params that the binding would have sent.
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
