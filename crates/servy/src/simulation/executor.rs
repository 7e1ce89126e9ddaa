//! Runs tasks one at a time, in an order that the seed decides.

use super::dice::{Dice, Purpose};
use super::processes::Process;
use crate::lock;
use futures_util::future::LocalBoxFuture;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::{Arc, Mutex};
use std::task::{Context, Wake, Waker};

pub(super) struct TaskState {
    pub(super) dice: Dice,
    /// The visitor, job or timer that this task works for, as the trace names it.
    pub(super) cause: RefCell<Rc<str>>,
    /// The process that the task dies with. The platform's tasks and the visitors' tasks have none.
    pub(super) process: Option<Rc<Process>>,
}

impl TaskState {
    fn root(seed: u64, cause: &str) -> Rc<Self> {
        Rc::new(Self {
            dice: Dice::new(seed),
            cause: RefCell::new(cause.into()),
            process: None,
        })
    }

    /// Whether this task belongs to a check. Such tasks run before all others, so that the check sees the world standing still.
    pub(super) fn is_observer(&self) -> bool {
        self.process.as_ref().is_some_and(|it| it.is_observer())
    }
}

struct Task {
    work: LocalBoxFuture<'static, ()>,
    waker: Waker,
    state: Rc<TaskState>,
    /// Of the tasks that are ready, the one with the lowest rank runs next.
    rank: u64,
}

impl Drop for Task {
    fn drop(&mut self) {
        if let Some(process) = &self.state.process {
            process.tasks.set(process.tasks.get() - 1);
        }
    }
}

type Ready = Arc<Mutex<Vec<u64>>>;

struct TaskWaker {
    id: u64,
    ready: Ready,
}

impl Wake for TaskWaker {
    fn wake(self: Arc<Self>) {
        let mut ready = lock(&self.ready);
        if !ready.contains(&self.id) {
            ready.push(self.id);
        }
    }
}

pub(super) struct Executor {
    tasks: RefCell<BTreeMap<u64, Task>>,
    next_id: Cell<u64>,
    ready: Ready,
    /// The task that is being polled, or was last.
    current: RefCell<Rc<TaskState>>,
}

/// What became of the task that was polled.
pub(super) enum Step {
    Ended,
    Waits,
}

impl Executor {
    pub(super) fn new(seed: u64) -> Self {
        Self {
            tasks: RefCell::default(),
            next_id: Cell::new(0),
            ready: Ready::default(),
            current: RefCell::new(TaskState::root(seed, "start")),
        }
    }

    pub(super) fn current(&self) -> Rc<TaskState> {
        self.current.borrow().clone()
    }

    pub(super) fn roll(&self, purpose: Purpose) -> u64 {
        self.current.borrow().dice.roll(purpose)
    }

    /// Sets the cause under which the trace shows the current task from now on, and the tasks that it starts.
    pub(super) fn set_cause(&self, cause: &str) {
        self.current.borrow().cause.replace(cause.into());
    }

    /// Runs `work` as if in a new root task, so that the random numbers that it draws do not affect any other task.
    pub(super) fn apart<T>(&self, seed: u64, cause: &str, work: impl FnOnce() -> T) -> T {
        let outer = self.current.replace(TaskState::root(seed, cause));
        let outcome = work();
        self.current.replace(outer);
        outcome
    }

    pub(super) fn spawn(
        &self,
        process: Option<Rc<Process>>,
        work: impl Future<Output = ()> + 'static,
    ) {
        if let Some(process) = &process {
            if !process.is_alive.get() {
                return;
            }
            process.tasks.set(process.tasks.get() + 1);
        }
        let parent = self.current();
        let state = Rc::new(TaskState {
            dice: Dice::new(parent.dice.roll(Purpose::Child)),
            cause: parent.cause.clone(),
            process,
        });
        let id = self.next_id.replace(self.next_id.get() + 1);
        let ready = self.ready.clone();
        let task = Task {
            work: Box::pin(work),
            waker: Arc::new(TaskWaker { id, ready }).into(),
            rank: rank_of(&state),
            state,
        };
        self.tasks.borrow_mut().insert(id, task);
        lock(&self.ready).push(id);
    }

    /// Polls one task, unless none is ready.
    pub(super) fn step(&self) -> Option<Step> {
        let (id, mut task) = self.take_next()?;
        self.current.replace(task.state.clone());
        if task
            .work
            .as_mut()
            .poll(&mut Context::from_waker(&task.waker))
            .is_ready()
        {
            return Some(Step::Ended);
        }
        task.rank = rank_of(&task.state);
        self.tasks.borrow_mut().insert(id, task);
        Some(Step::Waits)
    }

    fn take_next(&self) -> Option<(u64, Task)> {
        let mut tasks = self.tasks.borrow_mut();
        let mut ready = lock(&self.ready);
        while !ready.is_empty() {
            let rank = |place: &usize| tasks.get(&ready[*place]).map(|task| task.rank);
            let place = match ready.len() {
                1 => 0,
                count => (0..count).min_by_key(rank)?,
            };
            // A task that has ended may still have been woken.
            if let Some(found) = tasks.remove_entry(&ready.remove(place)) {
                return Some(found);
            }
        }
        None
    }

    /// Drops the tasks of a process that has died.
    pub(super) fn drop_tasks_of(&self, process: &Rc<Process>) {
        let is_its = |_: &u64, task: &mut Task| {
            task.state
                .process
                .as_ref()
                .is_some_and(|it| Rc::ptr_eq(it, process))
        };
        // Collected first, since dropping one may try to spawn another.
        let dead: Vec<_> = self.tasks.borrow_mut().extract_if(.., is_its).collect();
        drop(dead);
    }

    /// Breaks a reference cycle: tasks hold the world, which holds them.
    pub(super) fn drop_all_tasks(&self) {
        while !self.tasks.borrow().is_empty() {
            drop(self.tasks.take());
        }
    }
}

fn rank_of(state: &TaskState) -> u64 {
    if state.is_observer() {
        0
    } else {
        state.dice.roll(Purpose::Turn).max(1)
    }
}
