//! Lets the sockets of a hub share the reads of one query.
//!
//! Only one read of a query runs at a time, so its results come in the order of the database's own states. A socket says how fresh a result
//! it needs, and reuses the latest result if that is fresh enough.

use crate::Result;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::future::poll_fn;
use std::rc::{Rc, Weak};
use std::task::{Poll, Waker};

#[derive(Default)]
pub(crate) struct SharedReads {
    ticks: Cell<u64>,
    /// By the query. The sockets that watch one keep it alive.
    readers: RefCell<BTreeMap<Rc<str>, Weak<Reader>>>,
}

#[derive(Default)]
pub(crate) struct Reader {
    latest: RefCell<Option<Reading>>,
    is_busy: Cell<bool>,
    waiting: RefCell<Vec<Waker>>,
}

struct Reading {
    began_at_tick: u64,
    began_at_ms: u64,
    result: Result<Rc<str>>,
}

/// A read is fresh enough if it began after `after_tick`, or if it succeeded and began after `or_after_ms`.
#[derive(Clone, Copy)]
pub(crate) struct Freshness {
    pub(crate) after_tick: u64,
    pub(crate) or_after_ms: Option<u64>,
}

impl SharedReads {
    /// A logical clock that orders this hub's events. Cloudflare's own clock cannot do that, since it stands still between waits for I/O.
    pub(crate) fn tick(&self) -> u64 {
        self.ticks.update(|ticks| ticks + 1);
        self.ticks.get()
    }

    pub(crate) fn reader(&self, query: &Rc<str>) -> Rc<Reader> {
        let mut readers = self.readers.borrow_mut();
        if let Some(reader) = readers.get(query).and_then(Weak::upgrade) {
            return reader;
        }
        if readers.len().is_power_of_two() {
            readers.retain(|_, reader| reader.strong_count() > 0);
        }
        let reader = Rc::default();
        readers.insert(query.clone(), Rc::downgrade(&reader));
        reader
    }

    /// Awaits `read` only if no other socket's read is fresh enough.
    pub(crate) async fn get(
        &self,
        reader: &Reader,
        freshness: Freshness,
        now_ms: u64,
        read: impl Future<Output = Result<Rc<str>>>,
    ) -> Result<Rc<str>> {
        let shared = poll_fn(|cx| {
            let latest = reader.latest.borrow();
            let fresh = latest.as_ref().filter(|reading| reading.has(freshness));
            if fresh.is_none() && reader.is_busy.get() {
                reader.waiting.borrow_mut().push(cx.waker().clone());
                return Poll::Pending;
            }
            Poll::Ready(fresh.map(|reading| reading.result.clone()))
        });
        if let Some(result) = shared.await {
            return result;
        }
        reader.is_busy.set(true);
        let _turn = Turn(reader);
        let began_at_tick = self.tick();
        let result = read.await;
        reader.latest.replace(Some(Reading {
            began_at_tick,
            began_at_ms: now_ms,
            result: result.clone(),
        }));
        result
    }
}

impl Reading {
    fn has(&self, freshness: Freshness) -> bool {
        let is_recent = |after_ms| self.began_at_ms > after_ms && self.result.is_ok();
        self.began_at_tick > freshness.after_tick || freshness.or_after_ms.is_some_and(is_recent)
    }
}

/// Releases the reader when dropped, so that it is also released if the socket that is reading times out.
struct Turn<'a>(&'a Reader);

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        self.0.is_busy.set(false);
        self.0.waiting.take().into_iter().for_each(Waker::wake);
    }
}
