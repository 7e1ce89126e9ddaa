use super::Fault;
use std::fmt;

/// How a simulation failed. It displays as a report, with a short trace.
#[derive(Clone, Debug)]
pub struct Failure {
    pub(super) seed: u64,
    pub(super) faults: Vec<Fault>,
    pub(super) report: String,
}

impl Failure {
    /// The seed of the run that failed. Set `SERVY_SEED` to it to repeat that run.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The faults that the failure needs, in the order in which they strike. These are what is left after the run has been shrunk.
    pub fn faults(&self) -> &[Fault] {
        &self.faults
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.report)
    }
}

/// What ended one run.
#[derive(Clone)]
pub(super) struct Problem {
    /// Identifies the bug. It stays the same when only the values in the message differ.
    pub(super) identity: String,
    pub(super) message: String,
}

impl Problem {
    pub(super) fn new(identity: &str, detail: &str) -> Self {
        Self {
            identity: identity.to_owned(),
            message: format!("{identity}: {detail}"),
        }
    }
}
