//! Turns a panic into an error, so that it fails one piece of work and nothing else.

use crate::{Error, Result};
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::pin::Pin;
use std::task::{Context, Poll};

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

#[cfg(feature = "sqlite")]
thread_local! {
    /// The last panic that was caught. The simulator treats even a caught panic as a failure.
    pub(crate) static LAST_CAUGHT: Cell<Option<String>> = const { Cell::new(None) };
}

/// Silences the panic hook for panics that Servy catches. Such a panic is reported as one log line with its location instead.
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
    outcome.map_err(explain)
}

fn explain(payload: Box<dyn std::any::Any + Send>) -> Error {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text
        .or(payload.downcast_ref::<&str>().copied())
        .unwrap_or("no message");
    #[cfg(feature = "sqlite")]
    LAST_CAUGHT.set(Some(text.to_owned()));
    Error::internal(format_args!(
        "panicked{}: {text}",
        LOCATION.take().unwrap_or_default()
    ))
}

pub(crate) fn catch_async<T, F: Future<Output = Result<T>>>(work: F) -> Caught<F> {
    Caught { work }
}

pin_project_lite::pin_project! {
    /// Not an `async fn`, which would hold `work` twice, and copy it from one place to the other.
    pub(crate) struct Caught<F> {
        #[pin]
        work: F,
    }
}

impl<T, F: Future<Output = Result<T>>> Future for Caught<F> {
    type Output = Result<T>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<Result<T>> {
        catch(|| self.project().work.poll(cx)).unwrap_or_else(|panic| Poll::Ready(Err(panic)))
    }
}
