//! What a test has asked for.

use super::{Fault, Visitor};
use crate::{App, Result, Settings};
use futures_util::future::LocalBoxFuture;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

pub(super) type Build = Rc<dyn Fn(&Settings) -> Result<App>>;

/// What a visitor or a check does.
pub(super) type Script = Rc<dyn Fn(Visitor) -> LocalBoxFuture<'static, ()>>;

#[derive(Clone)]
pub(super) struct Scenario {
    pub(super) app: Build,
    pub(super) newer: Option<Build>,
    pub(super) settings: Settings,
    pub(super) internet: Option<Rc<App>>,
    pub(super) isolates: usize,
    pub(super) faults: Vec<Fault>,
    pub(super) settling_time: Duration,
    pub(super) first: Vec<Script>,
    pub(super) visitors: Vec<Script>,
    pub(super) throughout: Vec<Script>,
    pub(super) once_settled: Vec<Script>,
}

/// One run of a scenario. Shrinking takes things away from it.
#[derive(Clone, Default)]
pub(super) struct Variant {
    pub(super) seed: u64,
    /// The rolls at which faults strike. With `None`, the seed's odds (`Weather`) decide.
    pub(super) only_faults: Option<BTreeSet<u64>>,
    /// How many things each visitor may do. Empty for no limit.
    pub(super) action_limits: Vec<usize>,
    /// Each visitor starts when the one before has ended.
    pub(super) is_one_at_a_time: bool,
    pub(super) is_traced: bool,
}
