//! A time limit on a future. Its timer is set only once the work has to wait, so most requests pay for none.

use super::Host;
use crate::{Error, Result, StatusCode};
use futures_util::future::LocalBoxFuture;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

pin_project_lite::pin_project! {
    pub(crate) struct Limited<'a, F> {
        #[pin]
        work: F,
        deadline: Deadline<'a>,
    }
}

struct Deadline<'a> {
    host: &'a Host,
    limit: Duration,
    /// Set once the work has had to wait.
    timer: Option<LocalBoxFuture<'static, ()>>,
}

impl Host {
    /// Like [`timeout`](Self::timeout), but `work` is not dropped when the time is up, only when the returned future is dropped.
    pub(crate) fn limit<F>(&self, limit: Duration, work: F) -> Limited<'_, F> {
        Limited {
            work,
            deadline: Deadline {
                host: self,
                limit,
                timer: None,
            },
        }
    }
}

impl Deadline<'_> {
    #[inline(never)]
    fn poll(&mut self, cx: &mut Context) -> Poll<Error> {
        if !self.limit.is_zero() {
            let timer = self
                .timer
                .get_or_insert_with(|| self.host.runtime().sleep(self.limit));
            std::task::ready!(timer.as_mut().poll(cx));
        }
        let message = crate::t!(
            "No answer came within {time} ms.",
            time = super::as_millis_u64(self.limit)
        );
        Poll::Ready(Error::new(StatusCode::GATEWAY_TIMEOUT, message))
    }
}

impl<T, F: Future<Output = Result<T>>> Future for Limited<'_, F> {
    type Output = Result<T>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context) -> Poll<Result<T>> {
        let this = self.project();
        match this.work.poll(cx) {
            Poll::Pending => this.deadline.poll(cx).map(Err),
            done => done,
        }
    }
}
