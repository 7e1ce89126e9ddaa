//! A socket's timers and async work. When such a task ends, the socket gets an `Input::Ended`.
//!
//! The tasks exist only in memory, so they write no rows. Cloudflare does not hibernate an object while a task is pending.

use super::Input;
use super::link::Link;
#[cfg(feature = "sqlite")]
use crate::host::activity::Activity;
use crate::{Error, Result};
use futures_util::future::{AbortHandle, Abortable, LocalBoxFuture};
use std::{rc::Rc, time::Duration};

const MAX_BACKGROUND_TASKS: usize = 32;

/// A timer fires no more often than a client may send messages.
const MIN_TIMER_DELAY_MS: u64 = 20;

#[derive(Clone, PartialEq)]
pub(crate) enum TaskName {
    Timer(String),
    Work(String),
}

/// Each action replaces any task of the same name.
pub(crate) enum TaskAction {
    Cancel,
    SetTimer { after: Duration, repeats: bool },
    Run(LocalBoxFuture<'static, Result<String>>),
}

pub(crate) struct BackgroundTask {
    /// The `Rc`'s address distinguishes this task from a later task of the same name.
    name: Rc<TaskName>,
    /// When it is due, and its period, in milliseconds.
    repetition: Option<(u64, u64)>,
    stop: AbortHandle,
}

impl Drop for BackgroundTask {
    fn drop(&mut self) {
        self.stop.abort();
    }
}

impl Link {
    /// Carries out all of `task_actions`, or none.
    pub(crate) fn apply_task_actions(
        &self,
        task_actions: Vec<(TaskName, TaskAction)>,
    ) -> Result<()> {
        let others =
            |task: &&BackgroundTask| task_actions.iter().all(|(name, _)| *name != *task.name);
        let kept = self
            .connection
            .background_tasks
            .borrow()
            .iter()
            .filter(others)
            .count();
        if kept
            + task_actions
                .iter()
                .filter(|(_, action)| !matches!(action, TaskAction::Cancel))
                .count()
            > MAX_BACKGROUND_TASKS
        {
            return Err(Error::internal(
                "a view may have 32 timers and pieces of async work at once",
            ));
        }
        for (name, action) in task_actions {
            self.connection
                .background_tasks
                .borrow_mut()
                .retain(|task| *task.name != name);
            match action {
                TaskAction::Cancel => {}
                TaskAction::Run(work) => self.start(Rc::new(name), None, work),
                TaskAction::SetTimer { after, repeats } => {
                    let wait = crate::host::as_millis_u64(after).max(MIN_TIMER_DELAY_MS);
                    let due = self.host().unix_millis().saturating_add(wait);
                    self.schedule_timer(Rc::new(name), due, repeats.then_some(wait));
                }
            }
        }
        Ok(())
    }

    pub(crate) fn cancel_background_tasks(&self) {
        self.connection.background_tasks.take();
    }

    /// Whether the task was neither cancelled nor replaced while its `Input::Ended` waited in the queue.
    pub(crate) fn is_current(&self, name: &Rc<TaskName>) -> bool {
        self.connection
            .background_tasks
            .borrow()
            .iter()
            .any(|task| Rc::ptr_eq(&task.name, name))
    }

    /// Removes a task whose end has been handled. An interval is set again only now, so that ticks never pile up.
    pub(crate) fn finish_task(&self, name: &Rc<TaskName>) {
        let is_it = |task: &mut BackgroundTask| Rc::ptr_eq(&task.name, name);
        let ended = self
            .connection
            .background_tasks
            .borrow_mut()
            .extract_if(.., is_it)
            .next();
        if let Some((due, period)) = ended.and_then(|task| task.repetition) {
            let soonest = self.host().unix_millis() + MIN_TIMER_DELAY_MS;
            self.schedule_timer(
                name.clone(),
                due.saturating_add(period).max(soonest),
                Some(period),
            );
        }
    }

    fn schedule_timer(&self, name: Rc<TaskName>, due: u64, period: Option<u64>) {
        let host = self.host().clone();
        #[cfg(feature = "sqlite")]
        let timer = name.clone();
        let sleep = async move {
            host.sleep(Duration::from_millis(
                due.saturating_sub(host.unix_millis()),
            ))
            .await;
            #[cfg(feature = "sqlite")]
            if let TaskName::Timer(name) = &*timer {
                host.runtime().note(Activity::Timer {
                    owner: "a live view",
                    name,
                });
            }
            Ok(String::new())
        };
        self.start(name, period.map(|period| (due, period)), Box::pin(sleep));
    }

    fn start(
        &self,
        name: Rc<TaskName>,
        repetition: Option<(u64, u64)>,
        work: LocalBoxFuture<'static, Result<String>>,
    ) {
        let (stop, registration) = AbortHandle::new_pair();
        self.connection
            .background_tasks
            .borrow_mut()
            .push(BackgroundTask {
                name: name.clone(),
                repetition,
                stop,
            });
        let hub = self.hub.clone();
        let connection = self.connection.clone();
        self.host().runtime().spawn(Box::pin(async move {
            if let Ok(outcome) = Abortable::new(work, registration).await {
                connection.push(&hub, Input::Ended(name, outcome));
            }
        }));
    }
}
