//! Several calls to actors at once.

use crate::Result;
use futures_util::future::{FutureExt, LocalBoxFuture, maybe_done};
use std::{future::poll_fn, pin::Pin, task::Poll};

/// Their replies, in order. Even after a failure, it waits for them all.
pub(crate) async fn all<'a>(
    calls: impl Iterator<Item = impl Future<Output = Result<Option<String>>> + 'a>,
) -> Result<Vec<Option<String>>> {
    let mut calls: Vec<_> = calls.map(|call| maybe_done(Box::pin(call) as LocalBoxFuture<'a, _>)).collect();
    poll_fn(|cx| {
        let pending = calls.iter_mut().map(|call| call.poll_unpin(cx)).filter(Poll::is_pending).count();
        if pending == 0 { Poll::Ready(()) } else { Poll::Pending }
    })
    .await;
    calls.iter_mut().filter_map(|call| Pin::new(call).take_output()).collect()
}
