//! One element of a live page, and what a person can do with it.

use super::actions::values;
use super::forms::{self, SUBMITTER};
use super::screen::{Locator, TEXT};
use super::{LivePage, attribute, closest, find, is_disabled, is_visible, text_of};
use dom_query::{Document, NodeId, NodeRef};

/// An element of a [`LivePage`], which a test can read, or use as a person would. Get one from [`at`](LivePage::at).
///
/// An action panics if the element is disabled or hidden, or if it is the wrong kind of element for that action.
///
/// ```
/// # use servy::live::{Live, LiveRoute, LiveView};
/// # #[derive(serde::Serialize, serde::Deserialize)]
/// # struct Greeter(String);
/// # impl LiveView for Greeter {
/// #     async fn mount(_: &mut Live<'_>) -> servy::Result<Self> { Ok(Self(String::new())) }
/// #     async fn handle_event(&mut self, _: &mut Live<'_>, _: &str, params: servy::params::Params) -> servy::Result<()> {
/// #         Ok(self.0 = params.text("name").unwrap_or_default().into())
/// #     }
/// #     fn render(&self) -> servy::Result<String> {
/// #         Ok(format!(r#"<h1>Hello, {}</h1><form data-submit="greet"><input name="name"><button>Go</button></form>"#, self.0))
/// #     }
/// # }
/// let client = servy::test::Client::new(LiveRoute::<Greeter>::new());
/// let mut page = client.browser().open("/");
/// page.at("[name=name]").fill("Ann");
/// page.at("form button").click();
/// assert_eq!(page.at("h1").text(), "Hello, Ann");
/// ```
pub struct Element<'p, 'a> {
    page: &'p mut LivePage<'a>,
    document: Document,
    node: NodeId,
    selector: String,
}

/// Reading the element.
impl<'p, 'a> Element<'p, 'a> {
    pub(super) fn new(
        page: &'p mut LivePage<'a>,
        document: Document,
        node: NodeId,
        selector: &str,
    ) -> Self {
        Self {
            page,
            document,
            node,
            selector: selector.to_owned(),
        }
    }

    fn node(&self) -> NodeRef<'_> {
        NodeRef::new(self.node, &self.document.tree)
    }

    /// The element's text, trimmed, with each run of white space collapsed to one space.
    pub fn text(&self) -> String {
        text_of(self.node())
    }

    /// An attribute's value.
    pub fn attribute(&self, name: &str) -> Option<String> {
        attribute(self.node(), name)
    }

    /// The value that this form field would send, or an empty string if it would send none.
    pub fn value(&self) -> String {
        forms::values_of(self.node()).pop().unwrap_or_default()
    }

    /// Whether the element is visible: neither it nor an ancestor is `hidden`, and it is not in a closed `<details>` or `<dialog>`.
    pub fn is_visible(&self) -> bool {
        is_visible(self.node())
    }

    /// Whether typing, a command or a failed submit last put the focus here.
    pub fn is_focused(&self) -> bool {
        self.page.screen.focus == Some(Locator::of(self.node()))
    }
}

/// Using the element.
impl Element<'_, '_> {
    /// Clicks the element. The click can send a `data-click`, follow a link, tick a box or submit a form. It also sends the
    /// `data-click-away` of visible elements that it is outside of.
    #[track_caller]
    pub fn click(self) {
        self.act("*", "an element", |page, node| {
            let mut left = find(node.tree.root(), "[data-click-away]");
            left.retain(|it| {
                is_visible(*it)
                    && it.id != node.id
                    && node.ancestors(None).iter().all(|up| up.id != it.id)
            });
            let has_effect = page.click_on(node);
            assert!(
                has_effect || !left.is_empty(),
                "a click does nothing on {}",
                node.html()
            );
            for element in left {
                page.fire(element, "click-away", &values(element, &[]));
            }
        });
    }

    /// Replaces the text of a field. This sends the `data-change` event of the field's form.
    #[track_caller]
    pub fn fill(self, text: &str) {
        assert!(
            !self.node().is("[type=file]"),
            "a live form cannot send a file"
        );
        let kinds = "[type=checkbox], [type=radio], [type=submit], [type=button], [readonly]";
        self.act(
            &format!(":is(input, textarea):not({kinds})"),
            "a field to type in",
            |page, field| {
                page.set(
                    field,
                    if field.has_name("textarea") {
                        TEXT
                    } else {
                        "value"
                    },
                    Some(text),
                );
                page.changed(field);
            },
        );
    }

    /// In a `<select>`, chooses the options that have these values or labels, and deselects all others.
    #[track_caller]
    pub fn select(self, choices: &[&str]) {
        self.act("select", "a select", |page, select| {
            let options = find(select, "option");
            let is_named = |option: NodeRef, name: &str| {
                forms::value_of_choice(option) == name || text_of(option) == name
            };
            assert!(
                choices.len() == 1 || select.has_attr("multiple"),
                "this select takes one choice"
            );
            for choice in choices {
                let is_offered = options
                    .iter()
                    .any(|option| is_named(*option, choice) && !is_disabled(*option));
                assert!(is_offered, "{choice} cannot be chosen in {}", select.html());
            }
            for option in options {
                page.set(
                    option,
                    "selected",
                    choices
                        .iter()
                        .any(|choice| is_named(option, choice))
                        .then_some(""),
                );
            }
            page.changed(select);
        });
    }

    /// Submits a form with `data-submit`, as Enter does.
    #[track_caller]
    pub fn submit(self) {
        self.act(
            "form[data-submit]",
            "a form with data-submit",
            |page, form| {
                let button = forms::fields_of(form)
                    .into_iter()
                    .find(|field| field.is(SUBMITTER));
                assert!(
                    !button.is_some_and(is_disabled),
                    "the form's submit button is disabled"
                );
                page.submit_with(form, button);
            },
        );
    }

    /// Presses a key, such as `Enter`, for `data-keydown` and `data-keyup`.
    #[track_caller]
    pub fn press(self, key: &str) {
        self.act("*", "an element", |page, node| {
            let value = forms::values_of(node).pop().unwrap_or_default();
            let takes_it = |it: &NodeRef| {
                attribute(*it, "data-key").is_none_or(|own| own.eq_ignore_ascii_case(key))
            };
            let listeners = ["keydown", "keyup"].map(|binding| {
                closest(node, &format!("[data-{binding}]"))
                    .filter(takes_it)
                    .map(|it| (binding, it))
            });
            assert!(
                listeners.iter().any(Option::is_some),
                "nothing listens for {key} on {}",
                node.html()
            );
            for (binding, element) in listeners.into_iter().flatten() {
                page.fire(
                    element,
                    binding,
                    &values(element, &[("key", key), ("value", &value)]),
                );
            }
        });
    }

    /// Fires the element's `data-{binding}`, where `binding` is `focus`, `blur`, `poll`, `reach-start` or `reach-end`.
    #[track_caller]
    pub fn trigger(self, binding: &str) {
        self.act(
            &format!("[data-{binding}]"),
            &format!("an element with data-{binding}"),
            |page, node| {
                let id = |item: Option<&NodeRef>| {
                    ("id", attribute(*item.expect("the list is empty"), "id"))
                };
                let own = match binding {
                    "focus" | "blur" => Some(("value", forms::values_of(node).pop())),
                    "reach-start" => Some(id(node.element_children().first())),
                    "reach-end" => Some(id(node.element_children().last())),
                    _ => None,
                };
                let own = own
                    .as_ref()
                    .map(|(name, value)| (*name, value.as_deref().unwrap_or_default()));
                page.fire(node, binding, &values(node, own.as_slice()));
            },
        );
    }

    /// Sends an event as the element's JavaScript hook would. Read the view's answer with the page's [`reply`](LivePage::reply).
    #[track_caller]
    pub fn push(self, event: &str, params: &[(&str, &str)]) {
        assert!(
            self.node().has_attr("data-hook"),
            "{} has no data-hook",
            self.selector
        );
        let component = closest(self.node(), "[data-component]").and_then(|it| attribute(it, "id"));
        self.page
            .send("event", event, params, &component.unwrap_or_default());
    }

    #[track_caller]
    fn act(self, fit: &str, kind: &str, action: impl FnOnce(&mut LivePage, NodeRef)) {
        let Self {
            page,
            document,
            node,
            selector,
        } = self;
        let node = NodeRef::new(node, &document.tree);
        assert!(!is_disabled(node), "{selector} is disabled");
        assert!(is_visible(node), "{selector} is hidden");
        assert!(node.is(fit), "{selector} is not {kind}: {}", node.html());
        action(page, node);
    }
}
