//! Does what a binding says: sends its event, or runs its commands.

use super::screen::{Locator, value_of};
use super::{LivePage, attribute, closest, find};
use crate::live::commands::PREFIX;
use dom_query::NodeRef;
use percent_encoding::percent_decode_str;

impl LivePage<'_> {
    /// Tells whether an event was sent.
    #[track_caller]
    pub(super) fn fire(
        &mut self,
        source: NodeRef,
        binding: &str,
        params: &[(String, String)],
    ) -> bool {
        self.run_binding(
            &attribute(source, &format!("data-{binding}")).unwrap_or_default(),
            source,
            params,
        )
    }

    pub(in crate::test) fn run_servers_commands(&mut self, commands: &str) {
        let document = self.document();
        find(document.root(), "[data-live]")
            .first()
            .map(|view| self.run_binding(commands, *view, &[]));
    }

    #[track_caller]
    fn run_binding(&mut self, text: &str, source: NodeRef, params: &[(String, String)]) -> bool {
        let component = closest(source, "[data-component]")
            .and_then(|it| attribute(it, "id"))
            .unwrap_or_default();
        let params: Vec<_> = params
            .iter()
            .map(|(name, value)| (name.as_str(), value.as_str()))
            .collect();
        let Some(commands) = text.strip_prefix(PREFIX) else {
            self.send("event", text, &params, &component);
            return true;
        };
        let source = Locator::of(source);
        let mut has_sent = false;
        for command in commands.split_terminator(';') {
            let words: Vec<_> = command
                .split('|')
                .map(|word| percent_decode_str(word).decode_utf8_lossy())
                .collect();
            match &words.iter().map(|word| &**word).collect::<Vec<_>>()[..] {
                ["push", event] => {
                    self.send("event", event, &params, &component);
                    has_sent = true;
                }
                [verb, selector, rest @ ..] => {
                    let document = self.document();
                    let targets = match *selector {
                        "" => source.find(&document).into_iter().collect(),
                        selector => find(document.root(), selector),
                    };
                    assert!(
                        !targets.is_empty(),
                        "no element matches {selector}, in the command to {verb} it"
                    );
                    // In reverse, so that the first match ends up with the focus.
                    for target in targets.into_iter().rev() {
                        self.run_command(verb, target, rest);
                    }
                }
                _ => panic!("{command} is no command"),
            }
        }
        has_sent
    }

    #[track_caller]
    fn run_command(&mut self, verb: &str, target: NodeRef, arguments: &[&str]) {
        let is_openable = target.is("details, dialog");
        let is_shown = if is_openable {
            target.has_attr("open")
        } else {
            !target.has_attr("hidden")
        };
        match (verb, arguments) {
            ("show" | "hide" | "toggle", []) => {
                let shows = verb == "show" || verb == "toggle" && !is_shown;
                self.set(
                    target,
                    if is_openable { "open" } else { "hidden" },
                    (shows == is_openable).then_some(""),
                );
            }
            ("set", [key, value @ ..]) => self.set(target, key, value.first().copied()),
            ("flip", [key, value, other @ ..]) => {
                let has_it = value_of(target, key).as_deref() == Some(value);
                self.set(
                    target,
                    key,
                    if has_it {
                        other.first().copied()
                    } else {
                        Some(value)
                    },
                );
            }
            ("focus", []) => self.screen.focus = Some(Locator::of(target)),
            // No time passes here, so a transition is over at once.
            ("transition", [_, _]) => {}
            _ => panic!("{verb} is no command"),
        }
    }

    pub(super) fn set(&mut self, node: NodeRef, key: &str, value: Option<&str>) {
        self.screen
            .change(&self.rendered(), Locator::of(node), key, value);
    }
}
