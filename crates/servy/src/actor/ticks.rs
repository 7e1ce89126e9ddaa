//! Timers that live in memory, and so write nothing.

#[derive(Clone, Default)]
pub(super) struct Ticks(Vec<Tick>);

#[derive(Clone)]
struct Tick {
    name: String,
    due: u64,
    every: Option<u64>,
}

impl Ticks {
    pub(super) fn set(&mut self, name: &str, due: u64, every: Option<u64>) {
        self.cancel(name);
        self.0.push(Tick {
            name: name.to_owned(),
            due,
            every,
        });
    }

    pub(super) fn cancel(&mut self, name: &str) {
        self.0.retain(|tick| tick.name != name);
    }

    pub(super) fn is_set(&self, name: &str) -> bool {
        self.0.iter().any(|tick| tick.name == name)
    }

    pub(super) fn each(&self) -> impl Iterator<Item = (String, u64)> {
        self.0.iter().map(|tick| (tick.name.clone(), tick.due))
    }

    pub(super) fn earliest(&self) -> Option<u64> {
        self.0.iter().map(|tick| tick.due).min()
    }

    /// Returns the name of the earliest due tick. A one-off tick is removed, and a repeating tick is rescheduled.
    pub(super) fn take_due(&mut self, now: u64) -> Option<String> {
        let Tick { name, due, every } = self
            .0
            .iter()
            .filter(|tick| tick.due <= now)
            .min_by_key(|tick| tick.due)?
            .clone();
        match every {
            Some(every) => self.set(
                &name,
                super::timers::next_turn(due, every, now),
                Some(every),
            ),
            None => self.cancel(&name),
        }
        Some(name)
    }
}
