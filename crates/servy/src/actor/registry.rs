//! The kinds of actor that an application has.

#![allow(missing_docs)]

use super::{Actor, Context, Dispatch};
use crate::parts::Parts;
use crate::{App, Error, Result, Setup};

/// An actor's in-memory part, whatever its type.
pub(super) trait State: Dispatch + Send {
    fn timer(&mut self, cx: &mut Context, name: &str) -> Result<()>;
}

impl<A: Actor> State for A {
    fn timer(&mut self, cx: &mut Context, name: &str) -> Result<()> {
        self.handle_timer(cx, name)
    }
}

#[derive(Clone, Copy)]
pub struct Kind {
    pub(crate) is_replaceable: bool,
    pub(crate) name: &'static str,
    pub(super) migrations: &'static [&'static str],
    pub(super) init: fn(&mut Context) -> Result<Box<dyn State>>,
    type_id: std::any::TypeId,
}

#[derive(Clone, Default)]
pub struct Registry(Vec<Kind>);

impl Registry {
    pub(crate) fn among(parts: &Parts) -> &Self {
        static EMPTY: Registry = Registry(Vec::new());
        parts.get().unwrap_or(&EMPTY)
    }

    #[track_caller]
    pub(crate) fn add<A: Actor>(&mut self) {
        self.add_kind(Kind {
            is_replaceable: A::REPLACEABLE,
            name: A::KIND,
            migrations: A::MIGRATIONS,
            init: |cx| Ok(Box::new(A::init(cx)?)),
            type_id: std::any::TypeId::of::<A>(),
        });
    }

    #[track_caller]
    fn add_kind(&mut self, kind: Kind) {
        let name = kind.name;
        let is_plain = |byte: u8| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_');
        assert!(
            (1..=64).contains(&name.len()) && name.bytes().all(is_plain),
            "the actor kind {name:?} must be 1 to 64 lower-case letters, digits, - and _"
        );
        match self.0.iter().find(|known| known.name == name) {
            Some(known) => {
                assert!(
                    known.type_id == kind.type_id,
                    "two types of actor have the kind {name:?}"
                )
            }
            None => self.0.push(kind),
        }
    }

    pub(crate) fn has<A: Actor>(&self) -> bool {
        self.0.iter().any(|kind| kind.name == A::KIND)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn find(&self, name: &str) -> Result<Kind> {
        self.0
            .iter()
            .find(|kind| kind.name == name)
            .copied()
            .ok_or_else(|| {
                Error::internal(format_args!(
                    "the application has no actor of the kind {name}. Add it with App::actor"
                ))
            })
    }
}

impl Setup {
    /// Registers a kind of actor. Registering the same type again does nothing.
    ///
    /// # Panics
    /// If the actor's [`KIND`](Actor::KIND) is malformed, starts with `servy-`, or is already used by another type.
    #[track_caller]
    pub fn actor<A: Actor>(&mut self) -> &mut Self {
        assert!(
            A::IS_SERVYS || !A::KIND.starts_with("servy-"),
            "the actor kind {:?} is reserved for Servy",
            A::KIND
        );
        self.actors().add::<A>();
        self
    }

    pub(crate) fn actors(&mut self) -> &mut Registry {
        self.parts.get_or_default()
    }
}

impl App {
    /// Adds a kind of actor. See [`Setup::actor`].
    #[track_caller]
    pub fn actor<A: Actor>(mut self) -> Self {
        self.setup.actor::<A>();
        self
    }
}
