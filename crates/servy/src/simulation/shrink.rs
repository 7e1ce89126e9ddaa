//! Takes faults and visitors' actions out of a failing run, for as long as it fails in the same way.

use super::failure::Problem;
use super::run::{Outcome, run};
use super::scenario::{Scenario, Variant};

struct Shrinker<'a> {
    scenario: &'a Scenario,
    problem: &'a Problem,
    best: Variant,
    /// The rolls of the faults that strike in `best`, in order.
    faults: Vec<u64>,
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
        faults: outcome.strikes.iter().map(|strike| strike.roll).collect(),
    };
    shrinker.drop_faults();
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

    /// Keeps these faults alone, if they are enough.
    fn try_faults(&mut self, faults: &[u64]) -> bool {
        let variant = Variant {
            only_faults: Some(faults.iter().copied().collect()),
            ..self.best.clone()
        };
        let Some(outcome) = self.failing(&variant) else {
            return false;
        };
        // Some may have lost their chance with those that were taken out.
        self.faults = outcome.strikes.iter().map(|strike| strike.roll).collect();
        self.best = variant;
        true
    }

    /// Tries none, then each alone, and then ever shorter stretches left out.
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

    /// A check may count on every visitor's every action, and would then fail for the wrong reason. So what is left must
    /// pass with no faults, and, if it fails without any, with the visitors one at a time.
    fn passes_in_calm(&self, variant: &Variant) -> bool {
        let calm = Variant {
            only_faults: Some(Default::default()),
            is_one_at_a_time: self.faults.is_empty(),
            ..variant.clone()
        };
        run(self.scenario, &calm).problem.is_none()
    }
}
