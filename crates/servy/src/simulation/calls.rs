//! A call's way to the repo, storage or another server, and back.

use super::Fault;
use super::processes::{Kind, Process};
use super::trace::Weight;
use super::world::World;
use crate::{Error, Result};
use futures_channel::oneshot;
use futures_util::future::LocalBoxFuture;
use std::rc::Rc;
use std::time::Duration;

/// Past the time limits of a call to an actor and of a `fetch`.
const MAX_SLOW_CALL_MS: u64 = 12_000;

#[derive(Clone)]
pub(super) struct Caller {
    pub(super) world: Rc<World>,
    pub(super) process: Rc<Process>,
}

pub(super) struct Call {
    /// By which it can fail.
    pub(super) fault: Fault,
    pub(super) weight: Weight,
    /// For the trace, and empty if none is kept.
    pub(super) what: String,
    pub(super) error: fn() -> Error,
}

impl Call {
    /// For a fault's line, which goes on after it.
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

    /// Starts a call that goes on by itself, whatever becomes of its caller.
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
        // A check's calls must go before all other tasks, as its own do.
        let process = self.process.is_observer().then(|| self.process.clone());
        self.world.executor.spawn(process, async move {
            _ = sender.send(exchange.await);
            drop(under_way);
        });
        Box::pin(async { receiver.await? })
    }

    /// The way there, the effect, and the way back.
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

    /// Fails if the caller has died before the call has left it.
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
