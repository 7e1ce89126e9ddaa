//! Delivers messages to actors as on Cloudflare: in order if they come from one host, and again under the same id if the reply is lost.

use super::Fault;
use super::calls::{Call, Caller};
use super::dice::Purpose;
use super::runtime::weight_of;
use super::trace::{Weight, abridged};
use crate::actor::registry::Registry;
use crate::host::envelope::{Address, Envelope, Reply, Retry, unavailable};
use crate::jobs::queue::QUEUE_KIND;
use crate::pubsub::HUB_KIND;
use crate::{Error, Result};
use futures_channel::oneshot;
use futures_util::future::LocalBoxFuture;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::time::Duration;

/// As in the edge's `retries.js`.
const MAX_TRIES: u32 = 4;
const RETRY_PAUSE_MS: u64 = 25;

/// Keeps messages in order. For each actor, a receiver that resolves when the last message to that actor has arrived or been given up.
#[derive(Default)]
pub(super) struct Lines(RefCell<BTreeMap<Address, oneshot::Receiver<()>>>);

pub(super) fn unreachable_store() -> Error {
    unavailable(
        "The store cannot be reached just now.",
        Duration::from_secs(1),
    )
}

pub(super) fn name_of(Address { kind, key }: &Address) -> String {
    format!("{kind}/{}", abridged(key))
}

impl Lines {
    pub(super) fn send(
        &self,
        caller: &Caller,
        mut envelope: Envelope,
    ) -> LocalBoxFuture<'static, Result<Reply>> {
        let world = caller.world.clone();
        let registry = Registry::among(&caller.process.app.setup.parts);
        if envelope.to.kind != HUB_KIND
            && let Err(error) = registry.find(&envelope.to.kind)
        {
            return Box::pin(async { Err(error) });
        }
        if caller.is_reliable() {
            return caller.detach(async move { world.deliver(&envelope) });
        }
        envelope.identify(|| format!("{:016x}", world.executor.roll(Purpose::Randomness)));
        let call = Call {
            fault: Fault::ActorFailure,
            weight: weight_of(&envelope.to.kind, &envelope.name),
            what: caller.describe(|| {
                format!(
                    "to {}: {} {}",
                    name_of(&envelope.to),
                    envelope.name,
                    envelope.json
                )
            }),
            error: unreachable_store,
        };
        let (has_arrived, arrival) = oneshot::channel::<()>();
        let earlier = self.0.borrow_mut().insert(envelope.to.clone(), arrival);
        let sender = caller.clone();
        caller.detach(async move {
            if let Some(earlier) = earlier {
                _ = earlier.await;
            }
            let outcome = sender.try_until_final(&call, &envelope).await;
            drop(has_arrived);
            world.delay().await;
            outcome
        })
    }
}

impl Caller {
    async fn try_until_final(&self, call: &Call, envelope: &Envelope) -> Result<Reply> {
        let world = &self.world;
        let mut tries = 0;
        loop {
            tries += 1;
            self.depart(call).await?;
            self.maybe_lose(call, envelope)?;
            let Some(strike) = world.strike(Fault::ActorFailure) else {
                return self.arrive(call, envelope);
            };
            let is_retried = strike.choose("retryable", 2) == 0
                && envelope.retry != Retry::Never
                && tries < MAX_TRIES;
            let sequel = if is_retried {
                "Servy sends it again"
            } else {
                "The sender gets a 503"
            };
            if strike.choose("before", 2) == 0 {
                world.record(Weight::Fault, || {
                    format!("{} does not arrive. {sequel}", call.in_short())
                });
            } else {
                _ = self.arrive(call, envelope);
                world.record(Weight::Fault, || {
                    format!(
                        "{} is handled, but its reply is lost. {sequel}",
                        call.in_short()
                    )
                });
            }
            if !is_retried {
                return Err(unreachable_store());
            }
            let pause = strike.choose("pause", RETRY_PAUSE_MS << tries);
            world.clock.sleep(Duration::from_millis(pause)).await;
        }
    }

    fn maybe_lose(&self, call: &Call, envelope: &Envelope) -> Result<()> {
        let world = &self.world;
        let ends_a_job = envelope.to.kind == QUEUE_KIND && envelope.name == "end";
        if ends_a_job && world.strike(Fault::JobTwice).is_some() {
            world.record(Weight::Fault, || {
                "the job has ended, but its queue never hears of that, and runs it again".to_owned()
            });
        } else if envelope.is_cast && world.strike(Fault::LostCast).is_some() {
            world.record(Weight::Fault, || {
                format!("the cast {} is lost", call.in_short())
            });
        } else {
            return Ok(());
        }
        Err(unreachable_store())
    }

    fn arrive(&self, call: &Call, envelope: &Envelope) -> Result<Reply> {
        let outcome = self.world.deliver(envelope);
        let reply = outcome
            .as_ref()
            .ok()
            .and_then(|reply| reply.json.as_deref());
        match reply.filter(|json| *json != "null") {
            Some(json) => {
                self.world.has_written.set(true);
                self.world
                    .record(call.weight, || format!("{} → {json}", call.what));
            }
            None => self.record_effect(call, &outcome),
        }
        outcome
    }
}
