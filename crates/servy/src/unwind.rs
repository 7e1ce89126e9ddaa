//! Turns a panic into an error, so that it fails one piece of work and nothing else.

use crate::{Error, Result};
use std::cell::Cell;
use std::future::poll_fn;
use std::panic::{self, AssertUnwindSafe};
use std::pin::pin;
use std::task::Poll;

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

/// Replaces the panic hook's report of a panic that Servy catches by one log line with its location.
pub fn quiet_caught_panics() {
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if cfg!(panic = "unwind") && CATCHING.get() {
            LOCATION.set(info.location().map(|location| format!(" at {location}")));
        } else {
            previous(info);
        }
    }));
}

pub(crate) fn catch<T>(work: impl FnOnce() -> T) -> Result<T> {
    let outer = CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    outcome.map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Error::internal(format_args!("panicked{}: {text}", LOCATION.take().unwrap_or_default()))
    })
}

pub(crate) async fn catch_async<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let mut work = pin!(work);
    poll_fn(|cx| catch(|| work.as_mut().poll(cx)).unwrap_or_else(|panic| Poll::Ready(Err(panic)))).await
}
