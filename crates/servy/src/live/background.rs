//! What a view has running between events: timers, and async work that it does not wait for.

use super::Live;
use super::any_view::Work;
use crate::host::{BACKGROUND_LIMIT, Level};
use crate::socket::background_tasks::{TaskAction, TaskName};
use crate::{Host, Result, unwind};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::time::Duration;

/// A value that [async work](Live::start_async) is loading. Keep it in the view's state to show a placeholder until the value arrives.
///
/// ```
/// use serde::{Deserialize, Serialize};
/// use servy::live::{Async, Finished, Live, LiveRoute, LiveView};
/// use servy::{Result, test::Client};
/// use std::time::Duration;
///
/// #[derive(Serialize, Deserialize)]
/// struct Census(Async<u32>);
///
/// impl LiveView for Census {
///     async fn mount(live: &mut Live<'_>) -> Result<Self> {
///         live.start_async("count", async |host| {
///             host.sleep(Duration::from_secs(3)).await;
///             Ok(10)
///         });
///         Ok(Census(Async::Loading))
///     }
///
///     async fn handle_async(&mut self, _: &mut Live<'_>, finished: Finished) -> Result<()> {
///         self.0 = finished.result().into();
///         Ok(())
///     }
///
///     fn render(&self) -> Result<String> {
///         Ok(match &self.0 {
///             Async::Done(count) => format!("{count} bears"),
///             Async::Failed(message) => servy::html::escape(message).to_string(),
///             _ => "Counting…".into(),
///         })
///     }
/// }
///
/// let client = Client::new(LiveRoute::<Census>::new());
/// let mut page = client.browser().live("/");
/// assert_eq!(page.html(), "Counting…");
/// page.wait(Duration::from_secs(3));
/// assert_eq!(page.html(), "10 bears");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Async<T> {
    /// The work has not finished yet.
    #[default]
    Loading,
    /// The work has finished with this value.
    Done(T),
    /// The work failed, panicked or ran out of time. This is the error's message, which a client may see.
    Failed(String),
}

impl<T> Async<T> {
    /// Whether the work has yet to finish.
    pub fn is_loading(&self) -> bool {
        matches!(self, Self::Loading)
    }

    /// The value, if the work has succeeded.
    pub fn value(&self) -> Option<&T> {
        if let Self::Done(value) = self {
            Some(value)
        } else {
            None
        }
    }

    /// The message, if the work failed.
    pub fn error(&self) -> Option<&str> {
        if let Self::Failed(message) = self {
            Some(message)
        } else {
            None
        }
    }
}

impl<T> From<Result<T>> for Async<T> {
    fn from(result: Result<T>) -> Self {
        result.map_or_else(
            |error| Self::Failed(error.translated().message().to_owned()),
            Self::Done,
        )
    }
}

/// The outcome of async work, as [`LiveView::handle_async`](super::LiveView::handle_async) receives it.
#[derive(Debug)]
pub struct Finished {
    pub(super) name: String,
    /// As JSON.
    pub(super) outcome: Result<String>,
}

impl Finished {
    /// The name that the work was started under.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the work returned. If it panicked, this is a 500 error, and if it timed out, a 504.
    pub fn result<T: DeserializeOwned>(&self) -> Result<T> {
        crate::from_json(self.outcome.as_ref().map_err(Clone::clone)?)
    }
}

/// Timers and async work, with which a view changes without an event from the page.
///
/// They start once the callback that asks for them has succeeded, and end when the socket closes. They never start during the first (HTTP)
/// response. A view may have 32 of them at once.
///
/// They write no database rows. On Cloudflare, however, they keep the socket's Durable Object awake, which is billed by the second. To
/// refresh a page that stays open at long intervals, `data-poll` costs less.
impl Live<'_> {
    /// Calls `handle_timer` with `name` once, after `delay`. A delay below 20 ms counts as 20 ms. This replaces any timer of the same name.
    pub fn set_timer(&mut self, name: &str, delay: Duration) {
        self.plan(
            TaskName::Timer(name.to_owned()),
            TaskAction::SetTimer {
                after: delay,
                repeats: false,
            },
        );
    }

    /// Like [`set_timer`](Self::set_timer), but repeats every `period`. A view that falls behind skips ticks.
    pub fn set_interval(&mut self, name: &str, period: Duration) {
        self.plan(
            TaskName::Timer(name.to_owned()),
            TaskAction::SetTimer {
                after: period,
                repeats: true,
            },
        );
    }

    /// Stops a timer or an interval, if it is set.
    pub fn cancel_timer(&mut self, name: &str) {
        self.plan(TaskName::Timer(name.to_owned()), TaskAction::Cancel);
    }

    /// Runs `work` in the background for up to 29 s, and then calls `handle_async` with the result. Meanwhile the view goes on handling
    /// events. See [`Async`] for an example.
    ///
    /// Running work of the same name is cancelled, so a slow, older result never replaces a newer one.
    pub fn start_async<T: Serialize>(
        &mut self,
        name: &str,
        work: impl AsyncFnOnce(Host) -> Result<T> + 'static,
    ) {
        let host = self.host.clone();
        self.start_boxed(
            name,
            Box::pin(async move { Ok(serde_json::to_string(&work(host).await?)?) }),
        );
    }

    /// Drops the work of this name, if it is running. `handle_async` is not called for it.
    pub fn cancel_async(&mut self, name: &str) {
        self.plan(TaskName::Work(name.to_owned()), TaskAction::Cancel);
    }

    fn start_boxed(&mut self, name: &str, work: Work<'static, String>) {
        let host = self.host.clone();
        let own_name = name.to_owned();
        let watched = async move {
            let outcome = host
                .limit(
                    BACKGROUND_LIMIT,
                    unwind::catch_async(host.locale().around(work)),
                )
                .await;
            if let Some(error) = outcome
                .as_ref()
                .err()
                .filter(|error| error.status().is_server_error())
            {
                host.log(
                    Level::Error,
                    format_args!("A view's async work {own_name} failed: {error}"),
                );
            }
            outcome
        };
        self.plan(
            TaskName::Work(name.to_owned()),
            TaskAction::Run(Box::pin(watched)),
        );
    }

    fn plan(&mut self, name: TaskName, plan: TaskAction) {
        self.task_actions.retain(|(other, _)| *other != name);
        self.task_actions.push((name, plan));
    }
}
