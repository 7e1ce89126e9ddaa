//! All randomness in a run follows from its seed.
//!
//! Each task has its own random generator (its dice), seeded from that of the task that started it. So leaving out one fault changes little
//! of what other tasks roll, which is what lets a failure be shrunk.

use super::Fault;
use crate::crypto::split_mix;
use std::cell::Cell;
use std::time::Duration;

/// What a random number is for. Each purpose has its own sequence, so that one more delay does not shift the faults.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Child,
    Turn,
    Delay,
    Randomness,
    Check,
    Fault(Fault),
}

const SEQUENCES: usize = 5 + Fault::ALL.len();

impl Purpose {
    fn index(self) -> usize {
        match self {
            Self::Child => 0,
            Self::Turn => 1,
            Self::Delay => 2,
            Self::Randomness => 3,
            Self::Check => 4,
            Self::Fault(fault) => 5 + fault as usize,
        }
    }
}

pub(super) struct Dice {
    seed: u64,
    rolls: [Cell<u32>; SEQUENCES],
}

impl Dice {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            seed,
            rolls: [const { Cell::new(0) }; SEQUENCES],
        }
    }

    pub(super) fn roll(&self, purpose: Purpose) -> u64 {
        let index = purpose.index();
        let earlier = self.rolls[index].get();
        self.rolls[index].set(earlier + 1);
        mix(self.seed, (index as u64) << 32 | u64::from(earlier))
    }
}

/// Hashes two numbers into one that looks unrelated to both.
pub(super) fn mix(mut first: u64, second: u64) -> u64 {
    split_mix(&mut (split_mix(&mut first) ^ second))
}

pub(super) fn number_of(text: &str) -> u64 {
    xxhash_rust::xxh64::xxh64(text.as_bytes(), 0)
}

/// The fault rates and the latency of one seed. Some seeds have few kinds of fault, so that a rare kind is not always drowned out by the
/// others.
pub(super) struct Weather {
    /// For each fault, how often it strikes in a thousand chances.
    odds: [u64; Fault::ALL.len()],
    /// One-way latency, in microseconds.
    latency: u64,
    has_long_pauses: bool,
}

impl Weather {
    pub(super) fn of(seed: u64, allowed: &[Fault]) -> Self {
        let dice = Dice::new(mix(seed, 0));
        let choose = |choices: &[u64]| choices[dice.roll(Purpose::Check) as usize % choices.len()];
        let odds = Fault::ALL.map(|fault| {
            let thirds = choose(&[0, 0, 1, 3, 9]);
            fault.usual_odds() * thirds / 3 * u64::from(allowed.contains(&fault))
        });
        Self {
            odds,
            latency: choose(&[300, 2000, 10_000]),
            has_long_pauses: choose(&[0, 0, 0, 1]) == 1,
        }
    }

    pub(super) fn odds(&self, fault: Fault) -> u64 {
        self.odds[fault as usize]
    }

    /// A network delay. One delay in sixteen is ten times as long.
    pub(super) fn delay(&self, roll: u64) -> Duration {
        let micros = self.latency / 5 + (roll >> 8) % (2 * self.latency);
        Duration::from_micros(if roll.is_multiple_of(16) {
            10 * micros
        } else {
            micros
        })
    }

    /// How long a visitor waits before doing something. A long pause lets objects hibernate.
    pub(super) fn pause(&self, roll: u64) -> Duration {
        let is_long = self.has_long_pauses && roll.is_multiple_of(8);
        let most = if is_long {
            15_000_000
        } else {
            6 * self.latency
        };
        Duration::from_micros(1 + (roll >> 8) % most)
    }
}
