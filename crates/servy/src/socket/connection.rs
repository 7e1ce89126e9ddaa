//! One socket's queue of inputs, and the task that works through it.

use super::background_tasks::BackgroundTask;
use super::hub::Hub;
use super::link::Link;
use super::shared_reads::Reader;
use super::{Input, Protocol, State, close};
use crate::host::Level;
use crate::pubsub::Broadcast;
use crate::{Error, Result, StatusCode, unwind};
use futures_util::future::LocalBoxFuture;
use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::{rc::Rc, sync::Arc, time::Duration};

const MAX_QUEUED_INPUTS: usize = 4096;
const MAX_QUEUED_BYTES: usize = 1 << 20;

/// Escaped and stored as UTF-16, this still fits in a row at the edge.
const MAX_STATE_BYTES: usize = 480 << 10;
const INPUT_TIME_LIMIT: Duration = Duration::from_secs(15);

/// 50 messages a second, after a burst of 200.
const MESSAGE_COSTS_MS: u64 = 20;
const BURST_MS: u64 = 200 * MESSAGE_COSTS_MS;

pub(super) struct Connection {
    pub(super) id: Rc<str>,
    protocol: Arc<dyn Protocol>,
    /// `None` while the task that works through the inputs has taken the state.
    pub(super) state: RefCell<Option<State>>,
    pub(super) background_tasks: RefCell<Vec<BackgroundTask>>,
    /// The readers of this socket's live queries. A reader lives as long as any socket holds it.
    pub(super) readers: RefCell<Vec<Rc<Reader>>>,
    waiting: RefCell<VecDeque<Input>>,
    /// The size of the client's own waiting messages. Broadcasts are shared between sockets, and do not count.
    waiting_bytes: Cell<usize>,
    has_ended: Cell<bool>,
    /// The rate limiter: the time by which the client's messages so far would have been sent at the allowed rate.
    paid_until: Cell<u64>,
}

impl Connection {
    pub(super) fn new(id: Rc<str>, protocol: Arc<dyn Protocol>, state: State) -> Self {
        Self {
            id,
            protocol,
            state: RefCell::new(Some(state)),
            background_tasks: Default::default(),
            readers: Default::default(),
            waiting: Default::default(),
            waiting_bytes: Default::default(),
            has_ended: Default::default(),
            paid_until: Default::default(),
        }
    }

    pub(super) fn may_send(&self, now: u64) -> bool {
        self.paid_until
            .set(self.paid_until.get().max(now) + MESSAGE_COSTS_MS);
        self.paid_until.get() <= now + BURST_MS
    }

    pub(super) fn handle_broadcast(
        self: &Rc<Self>,
        hub: &Rc<Hub>,
        broadcast: &Rc<Broadcast>,
        now: u64,
    ) {
        let frame = self
            .state
            .borrow()
            .as_ref()
            .filter(|state| !state.is_login_stale(now))
            .and_then(|state| self.protocol.relay(state, broadcast));
        match frame {
            Some(frame) => hub.send(&self.id, frame),
            None => self.push(hub, Input::Broadcast(broadcast.clone())),
        }
    }

    pub(super) fn push(self: &Rc<Self>, hub: &Rc<Hub>, input: Input) {
        self.waiting_bytes
            .set(self.waiting_bytes.get() + input.own_bytes());
        if self.waiting.borrow().len() >= MAX_QUEUED_INPUTS
            || self.waiting_bytes.get() > MAX_QUEUED_BYTES
        {
            return hub.drop_socket(&self.id, close::TRY_LATER, "Too far behind.");
        }
        self.waiting.borrow_mut().push_back(input);
        if let Some(state) = self.state.take() {
            let link = Link::new(hub, self, state);
            hub.working.set(hub.working.get() + 1);
            hub.host.runtime().spawn(Box::pin(self.clone().work(link)));
        }
    }

    /// Ends the connection. Messages that the client has already sent are still handled. Queued broadcasts and task results are dropped.
    pub(super) fn end(self: &Rc<Self>, hub: &Rc<Hub>) {
        self.has_ended.set(true);
        self.waiting
            .borrow_mut()
            .retain(|input| !matches!(input, Input::Broadcast(_) | Input::Ended(..)));
        if let Some(state) = self.state.take() {
            self.run_close_handler(Link::new(hub, self, state));
        }
    }

    fn run_close_handler(&self, mut link: Link) {
        let Some(close_handler) = self.protocol.close_handler() else {
            return link.leave_all();
        };
        let hub = link.hub.clone();
        hub.working.set(hub.working.get() + 1);
        hub.host.clone().runtime().spawn(Box::pin(async move {
            if let Err(error) = hub
                .host
                .limit(
                    INPUT_TIME_LIMIT,
                    unwind::catch_async(link.host().locale().around(close_handler(&mut link))),
                )
                .await
            {
                hub.host.log(
                    Level::Error,
                    format_args!("A socket failed as it closed: {error}"),
                );
            }
            hub.working.set(hub.working.get() - 1);
            link.leave_all();
        }));
    }

    async fn work(self: Rc<Self>, mut link: Link) {
        let hub = link.hub.clone();
        while let Some(input) = self.next_input() {
            let Err(error) = self.handle_in_time(&hub, &mut link, input).await else {
                continue;
            };
            let (code, reason) = match error.status() {
                StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => {
                    (close::UNAUTHORIZED, "This is no longer allowed.")
                }
                StatusCode::UNSUPPORTED_MEDIA_TYPE => (close::UNSUPPORTED, error.message()),
                status if status.is_client_error() => {
                    (close::POLICY, "A message was not understood.")
                }
                _ => {
                    hub.host
                        .log(Level::Error, format_args!("A socket failed: {error}"));
                    (close::INTERNAL, "Something went wrong on our side.")
                }
            };
            hub.drop_socket(&self.id, code, reason);
            // Stop here, since later messages may depend on the one that failed.
            break;
        }
        hub.working.set(hub.working.get() - 1);
        if self.has_ended.get() {
            return self.run_close_handler(link);
        }
        // Background tasks keep the hub awake, so no state is stored while there are any, and ticks cost no writes. If the hub is lost
        // anyway, the tasks are lost with it, and a socket with no state to restore makes its client connect again.
        let state = Some(&link.state).filter(|_| self.background_tasks.borrow().is_empty());
        hub.transport.save(&self.id, &|| {
            serde_json::to_string(&state).unwrap_or_default()
        });
        self.waiting.take();
        self.state.replace(Some(link.state));
    }

    pub(super) fn next_input(&self) -> Option<Input> {
        let input = self.waiting.borrow_mut().pop_front()?;
        self.waiting_bytes
            .set(self.waiting_bytes.get() - input.own_bytes());
        Some(input)
    }

    /// Kept out of the loop in `work`, where LLVM miscompiles it at opt-level 3.
    #[inline(never)]
    fn handle_in_time<'a>(
        &'a self,
        hub: &'a Hub,
        link: &'a mut Link,
        input: Input,
    ) -> LocalBoxFuture<'a, Result<()>> {
        Box::pin(hub.host.limit(
            INPUT_TIME_LIMIT,
            unwind::catch_async(self.handle(link, input)),
        ))
    }

    async fn handle(&self, link: &mut Link, input: Input) -> Result<()> {
        let locale = link.host().locale();
        locale.around(self.protocol.handle(link, input)).await?;
        let own = link.state.parts.iter().map(|part| part.json.len());
        let watched = link.state.watches.iter();
        let watched = watched.map(|watch| watch.query.len() + watch.result.len());
        match own.chain(watched).sum() {
            ..=MAX_STATE_BYTES => Ok(()),
            _ => Err(Error::internal(
                "its state is larger than 480 KiB. Keep long lists in a stream or an actor",
            )),
        }
    }
}
