//! Attributes each cost to its cause. Every task works for one *run*: a request, an attempt at a job, a timer, or a socket's message. The
//! tasks that it spawns, and the actors that it calls, work for that run too.

use super::units::Cost;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

#[derive(Default)]
pub(crate) struct Run {
    /// Such as `GET /bears`. A request's run is named when it is answered. What a test does directly has no name.
    pub(crate) name: RefCell<String>,
    pub(crate) cost: Cell<Cost>,
    /// The calls that the run made itself, without those that actors made for it. These are what a plan limits.
    pub(crate) own_calls: Cell<Cost>,
    pub(crate) has_failed: Cell<bool>,
    pub(crate) has_made_an_actor: Cell<bool>,
    pub(super) is_listed: Cell<bool>,
    pub(super) is_checked: Cell<bool>,
}

impl Run {
    pub(crate) fn named(name: String) -> Rc<Self> {
        Rc::new(Self {
            name: name.into(),
            ..Self::default()
        })
    }
}

/// How near a task is to the start of its run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    /// The request or the job itself.
    Main,
    /// Spawned by the request or the job, which does not wait for it.
    Background,
    /// In an actor that got a message.
    Actor,
}

#[derive(Clone)]
pub(crate) struct Scope {
    pub(crate) run: Rc<Run>,
    pub(crate) role: Role,
    /// The run that is charged instead, while the repo is migrated.
    pub(super) migrations: Option<Rc<Run>>,
}

impl Scope {
    pub(crate) fn new(name: String) -> Self {
        Self {
            run: Run::named(name),
            role: Role::Main,
            migrations: None,
        }
    }

    pub(crate) fn passed_on(&self, role: Role) -> Self {
        Self {
            run: self.run.clone(),
            role: self.role.max(role),
            migrations: None,
        }
    }
}

/// One task's scope, which changes when the task takes up a job or a timer. With `None`, as in a test's fake internet, nothing is charged.
pub(crate) type TaskScope = Rc<RefCell<Option<Scope>>>;
