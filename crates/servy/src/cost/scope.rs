//! Whose doing a cost is. Each task works for one *run*: a request, a try of a job, a timer, or a socket's message. What
//! it spawns, and the actors that it calls, work for that run too.

use super::units::Cost;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

#[derive(Default)]
pub(crate) struct Run {
    /// Such as `GET /bears`. A request gets it with its answer, and what a test does directly has none.
    pub(crate) name: RefCell<String>,
    pub(crate) cost: Cell<Cost>,
    /// The calls that it made itself, and no actor for it, which is what a plan limits.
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
    /// Spawned by that, and not waited for.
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

/// One task's scope, which changes when the task takes up a job or a timer. With none, as in the servers that stand
/// for the internet, nothing is charged.
pub(crate) type TaskScope = Rc<RefCell<Option<Scope>>>;
