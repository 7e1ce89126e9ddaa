//! Several futures at once.

use crate::Result;
use futures_util::future::join_all;

/// Runs the tasks concurrently, and returns their values in order, or the first error. Unlike `try_join_all`, it waits for all tasks
/// even after one has failed.
pub(crate) async fn all<T>(
    tasks: impl Iterator<Item = impl Future<Output = Result<T>>>,
) -> Result<Vec<T>> {
    join_all(tasks).await.into_iter().collect()
}
