//! A call's trip to the repo, storage or another server and back, with its delays and faults.

use super::Fault;
use super::processes::{Kind, Process};
use super::trace::Weight;
use super::world::World;
use crate::{Error, Result};
use futures_channel::oneshot;
use futures_util::future::LocalBoxFuture;
use std::rc::Rc;
use std::time::Duration;

/// Longer than the timeouts of a call to an actor and of a `fetch`.
const MAX_SLOW_CALL_MS: u64 = 12_000;

#[derive(Clone)]
pub(super) struct Caller {
    pub(super) world: Rc<World>,
    pub(super) process: Rc<Process>,
}

pub(super) struct Call {
    /// The kind of fault that can make this call fail.
    pub(super) fault: Fault,
    pub(super) weight: Weight,
    /// A description for the trace. It is empty if no trace is kept.
    pub(super) what: String,
    pub(super) error: fn() -> Error,
}

impl Call {
    /// A shortened description, to begin a fault's line in the trace.
    pub(super) fn in_short(&self) -> String {
        let what = self.what.lines().next().unwrap_or_default().trim_end();
        let cut = what.chars().nth(70).map_or("", |_| "…");
        format!("{what:.70}{cut}")
    }
}

/// Counts a call as under way until it is dropped.
struct UnderWay(Rc<World>);

impl Drop for UnderWay {
    fn drop(&mut self) {
        self.0.calls_under_way.update(|count| count - 1);
    }
}

impl Caller {
    pub(super) fn describe(&self, what: impl FnOnce() -> String) -> String {
        match self.world.variant.is_traced {
            true => what(),
            false => String::new(),
        }
    }

    /// Whether its calls take no time, and never fail.
    pub(super) fn is_reliable(&self) -> bool {
        matches!(self.process.kind, Kind::Observer | Kind::Internet)
    }

    /// Starts a call that continues even if its caller is dropped or killed.
    pub(super) fn call<T: 'static>(
        &self,
        call: Call,
        effect: impl Future<Output = Result<T>> + 'static,
    ) -> LocalBoxFuture<'static, Result<T>> {
        self.detach(self.clone().cross(call, effect))
    }

    pub(super) fn detach<T: 'static>(
        &self,
        exchange: impl Future<Output = Result<T>> + 'static,
    ) -> LocalBoxFuture<'static, Result<T>> {
        let (sender, receiver) = oneshot::channel();
        self.world.calls_under_way.update(|count| count + 1);
        let under_way = UnderWay(self.world.clone());
        // A check's calls must run before all other tasks, as the check's own tasks do.
        let process = self.process.is_observer().then(|| self.process.clone());
        self.world.executor.spawn(process, async move {
            _ = sender.send(exchange.await);
            drop(under_way);
        });
        Box::pin(async { receiver.await? })
    }

    /// Simulates the request's trip, the call's effect, and the reply's trip. A fault can strike before or after the effect.
    pub(super) async fn cross<T>(
        self,
        call: Call,
        effect: impl Future<Output = Result<T>>,
    ) -> Result<T> {
        let world = &self.world;
        if self.is_reliable() {
            return effect.await;
        }
        self.depart(&call).await?;
        let strike = world.strike(call.fault);
        if strike.is_some_and(|strike| strike.choose("before", 2) == 0) {
            world.record(Weight::Fault, || {
                format!("{} fails, and has no effect", call.in_short())
            });
            world.delay().await;
            return Err((call.error)());
        }
        let mut outcome = effect.await;
        self.record_effect(&call, &outcome);
        if strike.is_some() {
            world.record(Weight::Fault, || {
                "that took effect, but its caller is told that it failed".to_owned()
            });
            outcome = Err((call.error)());
        }
        world.delay().await;
        outcome
    }

    /// Delays the outgoing call. Fails if the caller has died before the call was sent.
    pub(super) async fn depart(&self, call: &Call) -> Result<()> {
        let world = &self.world;
        world.delay().await;
        if !self.process.is_alive.get() {
            world.record(call.weight, || format!("{} is never sent", call.in_short()));
            return Err((call.error)());
        }
        if let Some(strike) = world.strike(Fault::SlowCall) {
            let wait = Duration::from_millis(strike.choose("how long", MAX_SLOW_CALL_MS));
            world.record(Weight::Fault, || {
                format!(
                    "{} is held up for {:.1} s",
                    call.in_short(),
                    wait.as_secs_f64()
                )
            });
            world.clock.sleep(wait).await;
        }
        Ok(())
    }

    pub(super) fn record_effect<T>(&self, call: &Call, outcome: &Result<T>) {
        self.world.has_written.set(true);
        self.world.record(call.weight, || match outcome {
            Ok(_) => call.what.clone(),
            Err(error) => format!("{} is refused: {error}\n{}", call.in_short(), call.what),
        });
    }
}
