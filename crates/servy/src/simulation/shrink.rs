//! Takes faults and visitors' actions out of a failing run, for as long as it fails in the same way.

use super::failure::Problem;
use super::run::{Outcome, run};
use super::scenario::{Scenario, Variant};
use super::world::Strike;

/// The most runs that are spent on looking for a place where one fault does the work of two.
const MAX_MOVES: usize = 200;

struct Shrinker<'a> {
    scenario: &'a Scenario,
    problem: &'a Problem,
    best: Variant,
    /// The faults that strike in `best`, in order.
    faults: Vec<Strike>,
    moves_left: usize,
}

pub(super) fn shrink(
    scenario: &Scenario,
    seed: u64,
    problem: &Problem,
    outcome: &Outcome,
) -> Variant {
    let mut shrinker = Shrinker {
        scenario,
        problem,
        best: Variant {
            seed,
            ..Variant::default()
        },
        faults: outcome.strikes.clone(),
        moves_left: MAX_MOVES,
    };
    shrinker.drop_faults();
    while shrinker.merge_two_faults() {
        shrinker.drop_faults();
    }
    shrinker.drop_actions();
    shrinker.drop_faults();
    shrinker.best
}

impl Shrinker<'_> {
    fn failing(&self, variant: &Variant) -> Option<Outcome> {
        let outcome = run(self.scenario, variant);
        let is_same = outcome.problem.as_ref()?.identity == self.problem.identity;
        is_same.then_some(outcome)
    }

    fn with_only(&self, faults: &[Strike]) -> Variant {
        Variant {
            only_faults: Some(faults.iter().map(|strike| strike.roll).collect()),
            ..self.best.clone()
        }
    }

    /// Runs with only these faults, and adopts that variant if it still fails in the same way.
    fn try_faults(&mut self, faults: &[Strike]) -> bool {
        let variant = self.with_only(faults);
        let Some(outcome) = self.failing(&variant) else {
            return false;
        };
        // Some of the faults may no longer strike, since their chance depended on those that were taken out.
        self.faults = outcome.strikes;
        self.best = variant;
        true
    }

    /// Tries no faults, then each fault alone, and then leaves out ever shorter stretches of the list.
    fn drop_faults(&mut self) {
        let all = self.faults.clone();
        if self.try_faults(&[]) || all.iter().any(|fault| self.try_faults(&[*fault])) {
            return;
        }
        self.try_faults(&all);
        let mut length = self.faults.len().div_ceil(2);
        while length > 0 {
            let before = self.faults.len();
            let mut start = 0;
            while start < self.faults.len() {
                let mut others = self.faults.clone();
                others.drain(start..others.len().min(start + length));
                if !self.try_faults(&others) {
                    start += length;
                }
            }
            if length > 1 || self.faults.len() == before {
                length /= 2;
            }
        }
    }

    /// A fault may be needed only because it gives a later fault its chance. So this takes two faults out, and tries one of the later
    /// fault's kind at each chance that remains. Returns whether such a run fails too.
    fn merge_two_faults(&mut self) -> bool {
        let all = self.faults.clone();
        let pairs = (0..all.len())
            .rev()
            .flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
        for (earlier, later) in pairs {
            if self.moves_left == 0 {
                break;
            }
            self.moves_left -= 1;
            let mut others = all.clone();
            let kind = others.remove(later).fault;
            others.remove(earlier);
            let chances = run(self.scenario, &self.with_only(&others)).near_misses;
            for chance in chances
                .into_iter()
                .filter(|it| it.fault == kind)
                .take(self.moves_left)
            {
                self.moves_left -= 1;
                if self.try_faults(&[&others[..], &[chance]].concat()) {
                    return true;
                }
            }
        }
        false
    }

    /// Finds how early each visitor can stop.
    fn drop_actions(&mut self) {
        let Some(outcome) = self
            .failing(&self.best)
            .filter(|_| self.passes_in_calm(&self.best))
        else {
            return;
        };
        let mut limits = vec![usize::MAX; outcome.actions.len()];
        for (visitor, &actions) in outcome.actions.iter().enumerate().rev() {
            let mut too_few = 0..actions;
            while !too_few.is_empty() {
                let limit = if too_few.start == 0 {
                    0
                } else {
                    too_few.start.midpoint(too_few.end)
                };
                let mut variant = self.best.clone();
                variant.action_limits = limits.clone();
                variant.action_limits[visitor] = limit;
                if self.failing(&variant).is_some() && self.passes_in_calm(&variant) {
                    limits[visitor] = limit;
                    too_few.end = limit;
                    self.best = variant;
                } else {
                    too_few.start = limit + 1;
                }
            }
        }
    }

    /// A check may rely on every action of every visitor, and would then fail for the wrong reason once actions are dropped. So a shortened
    /// run must pass with no faults. If the failure needs no faults, the run must instead pass with the visitors taking turns.
    fn passes_in_calm(&self, variant: &Variant) -> bool {
        let calm = Variant {
            only_faults: Some(Default::default()),
            is_one_at_a_time: self.faults.is_empty(),
            ..variant.clone()
        };
        run(self.scenario, &calm).problem.is_none()
    }
}
