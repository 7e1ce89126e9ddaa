//! Tries seeds until one fails, and words the report.

use super::run::{Outcome, run};
use super::scenario::{Scenario, Variant};
use super::{Failure, shrink};

/// Some seeds are run twice, to check that runs are deterministic: the first few, and then every `REPEATED_EVERY`th.
const FIRST_REPEATED: u64 = 4;
const REPEATED_EVERY: u64 = 25;

pub(super) fn first_failure(scenario: &Scenario, seeds: u64) -> Option<Failure> {
    (1..=seeds).find_map(|seed| {
        let is_repeated = seed <= FIRST_REPEATED || seed.is_multiple_of(REPEATED_EVERY);
        let variant = Variant {
            seed,
            ..Variant::default()
        };
        if is_repeated {
            return replay(scenario, seed).1;
        }
        let problem = run(scenario, &variant).problem?;
        let passes_now = format!("  It failed once, and then passed. {}\n", problem.message);
        replay(scenario, seed)
            .1
            .or_else(|| Some(not_deterministic(seed, &passes_now)))
    })
}

/// Runs one seed with tracing. Returns the whole trace, which for a failure is the trace of the shrunk run.
pub(super) fn replay(scenario: &Scenario, seed: u64) -> (String, Option<Failure>) {
    let variant = Variant {
        seed,
        is_traced: true,
        ..Variant::default()
    };
    let first = run(scenario, &variant);
    let second = run(scenario, &variant);
    if let Some(difference) = difference(&first, &second) {
        return (
            first.trace.whole(),
            Some(not_deterministic(seed, &difference)),
        );
    }
    let Some(problem) = &first.problem else {
        return (
            format!("\nSeed {seed} passes.\n\n{}", first.trace.whole()),
            None,
        );
    };
    let shrunk = shrink::shrink(scenario, seed, problem, &first);
    let last = run(
        scenario,
        &Variant {
            is_traced: true,
            ..shrunk.clone()
        },
    );
    let Some(problem) = &last.problem else {
        let passes_now = format!("  It failed twice, and then passed. {}\n", problem.message);
        return (
            first.trace.whole(),
            Some(not_deterministic(seed, &passes_now)),
        );
    };
    let faults: Vec<_> = last.strikes.iter().map(|strike| strike.fault).collect();
    let needs = match faults.len() {
        0 => "It takes no fault.".to_owned(),
        count => format!(
            "It takes {count} of the {} faults that struck: {faults:?}.",
            first.strikes.len()
        ),
    };
    let visitors = match last.actions == first.actions {
        true => "",
        false => " The visitors' other actions are left out.",
    };
    let report = format!(
        "The simulation fails with seed {seed}.\n\n{}\n\n{needs}{visitors}\n\n{}\nFor the whole trace, run this test with SERVY_SEED={seed}\n",
        problem.message,
        last.trace.short(),
    );
    let trace = format!("\nSeed {seed} fails.\n\n{}", last.trace.whole());
    (
        trace,
        Some(Failure {
            seed,
            faults,
            report,
        }),
    )
}

fn difference(first: &Outcome, second: &Outcome) -> Option<String> {
    let identities = [first, second].map(|it| it.problem.as_ref().map(|problem| &problem.identity));
    let problem = first.problem.iter().chain(&second.problem).next();
    let other_end = problem.filter(|_| identities[0] != identities[1]);
    let ending =
        other_end.map(|problem| format!("  Only one of them fails so. {}\n", problem.message));
    match (first.trace.difference(&second.trace), ending) {
        (Some(lines), Some(ending)) => Some(lines + &ending),
        (lines, ending) => lines.or(ending),
    }
}

fn not_deterministic(seed: u64, difference: &str) -> Failure {
    let report = format!(
        "The application or the test is not deterministic: two runs of seed {seed} differ.\n\n{difference}\n\
         Take time and randomness from the host, use a BTreeMap where the order of a HashMap would show, and keep nothing in a \
         static or in what a closure captures.\n"
    );
    Failure {
        seed,
        faults: Vec::new(),
        report,
    }
}
