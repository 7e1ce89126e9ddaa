//! The host that the application has in a simulation.

use super::Fault;
use super::calls::{Call, Caller};
use super::dice::Purpose;
use super::messages::Lines;
use super::processes::{Kind, Process};
use super::trace::{Weight, flat};
use super::world::World;
use crate::host::Level;
use crate::host::activity::Activity;
use crate::host::envelope::{Address, Envelope, Reply, unavailable};
use crate::host::environment::Environment;
use crate::host::fetch::bad_gateway;
use crate::host::runtime::{HttpClient, Messenger, Runtime};
use crate::memory::passage::{FileCall, FilesThrough, Passage};
use crate::repo::database::SharedDatabase;
use crate::storage::files::Files;
use crate::{Bytes, Request, Response, Result};
use futures_util::future::LocalBoxFuture;
use std::any::Any;
use std::rc::Rc;
use std::time::Duration;

pub(super) struct SimulatedRuntime {
    caller: Caller,
    lines: Lines,
}

impl SimulatedRuntime {
    pub(super) fn new(world: &Rc<World>, process: &Rc<Process>) -> Self {
        Self {
            caller: Caller {
                world: world.clone(),
                process: process.clone(),
            },
            lines: Lines::default(),
        }
    }
}

impl Runtime for SimulatedRuntime {
    fn environment(&self) -> &Environment {
        &self.caller.process.environment
    }

    fn now(&self) -> Duration {
        self.caller.world.clock.now()
    }

    fn fill_random(&self, bytes: &mut [u8]) {
        for chunk in bytes.chunks_mut(8) {
            let roll = self.caller.world.executor.roll(Purpose::Randomness);
            chunk.copy_from_slice(&roll.to_le_bytes()[..chunk.len()]);
        }
    }

    fn sleep(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        self.caller.world.clock.sleep(duration)
    }

    fn spawn(&self, work: LocalBoxFuture<'static, ()>) {
        let Caller { world, process } = &self.caller;
        world.executor.spawn(Some(process.clone()), work);
    }

    fn may_hibernate(&self) -> bool {
        self.caller.process.kind == Kind::Object
    }

    fn provide(&self, wanted: &mut dyn Any) {
        if let Some(wanted) = wanted.downcast_mut::<Option<Rc<dyn SharedDatabase>>>() {
            *wanted = Some(Rc::new(self.caller.clone()));
        }
        if let Some(wanted) = wanted.downcast_mut::<Option<Rc<dyn Files>>>() {
            *wanted = Some(Rc::new(FilesThrough {
                passage: self.caller.clone(),
                files: self.caller.world.files.clone(),
            }));
        }
    }

    fn write_log(&self, _: Level, line: &str) {
        self.caller
            .world
            .record(Weight::Call, || format!("logs {line}"));
    }

    fn is_simulated(&self) -> bool {
        true
    }

    fn note(&self, activity: Activity) {
        let world = &self.caller.world;
        match activity {
            Activity::Job(kind) => {
                world.executor.set_cause(&format!("job {kind}"));
                world.record(Weight::Call, || "starts".to_owned());
            }
            Activity::Timer { owner, name } => {
                world.executor.set_cause(&format!("timer of {owner}"));
                world.record(weight_of(owner, name), || format!("{} is due", flat(name)));
            }
            _ => {}
        }
    }
}

/// The weight in the trace of a timer or a message, from its actor's kind and its own name.
pub(super) fn weight_of(kind: &str, name: &str) -> Weight {
    let is_enqueue = kind == crate::jobs::queue::QUEUE_KIND && name == "add";
    if !is_enqueue && (kind.starts_with("servy-") || name.starts_with("servy.")) {
        Weight::Detail
    } else {
        Weight::Call
    }
}

impl Messenger for SimulatedRuntime {
    fn send(&self, envelope: Envelope) -> LocalBoxFuture<'static, Result<Reply>> {
        self.lines.send(&self.caller, envelope)
    }

    fn list_actors(
        &self,
        after: Option<&Address>,
        limit: usize,
    ) -> LocalBoxFuture<'static, Result<Vec<Address>>> {
        let world = self.caller.world.clone();
        let after = after.cloned();
        let call = Call {
            fault: Fault::ActorFailure,
            weight: Weight::Detail,
            what: self.caller.describe(|| "list the actors".to_owned()),
            error: super::messages::unreachable_store,
        };
        self.caller.call(call, async move {
            Ok(world.objects.list(after.as_ref(), limit))
        })
    }
}

impl HttpClient for SimulatedRuntime {
    fn decodes_responses(&self) -> bool {
        cfg!(feature = "web-fetch")
    }

    fn fetch(&self, request: Request, body: Bytes) -> LocalBoxFuture<'static, Result<Response>> {
        let world = self.caller.world.clone();
        let call = Call {
            fault: Fault::FetchFailure,
            weight: Weight::Call,
            what: self.caller.describe(|| {
                let text = flat(&String::from_utf8_lossy(&body));
                format!("fetch {} {} {text}", request.method, request.target)
            }),
            error: || bad_gateway(&"the connection was lost"),
        };
        self.caller.call(call, async move {
            if world.scenario.internet.is_none() {
                return Err(bad_gateway(
                    &"the simulation has no internet. Give it one with `with_internet`",
                ));
            }
            let internet = world.internet();
            let response = internet
                .app
                .respond(internet.host(&world), request.with_body(body))
                .await;
            #[cfg(feature = "web-fetch")]
            let response = crate::host::decoding::decoded(response);
            Ok(response)
        })
    }
}

impl Passage for Caller {
    fn pass<'a, T: 'a>(
        &self,
        kind: FileCall,
        key: &str,
        work: LocalBoxFuture<'a, Result<T>>,
    ) -> LocalBoxFuture<'a, Result<T>> {
        let call = Call {
            fault: Fault::StorageFailure,
            weight: Weight::Call,
            what: self.describe(|| format!("storage: {kind:?} {key}")),
            error: || {
                unavailable(
                    "The files cannot be reached just now.",
                    Duration::from_secs(1),
                )
            },
        };
        Box::pin(self.clone().cross(call, work))
    }
}
