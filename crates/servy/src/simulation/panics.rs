//! Notices the panics of a run, and keeps them off the terminal, where shrinking would repeat them many times.

use crate::unwind::LAST_CAUGHT;
use std::cell::{Cell, RefCell};
use std::panic;
use std::sync::Once;

pub(super) struct Panic {
    pub(super) message: String,
    /// Empty if another panic hook has taken the place of this one.
    pub(super) location: String,
}

thread_local! {
    static IS_WATCHING: Cell<bool> = const { Cell::new(false) };
    static FIRST: RefCell<Option<Panic>> = const { RefCell::new(None) };
}

/// Watches this thread until it is dropped.
pub(super) struct Watch(());

impl Watch {
    pub(super) fn start() -> Self {
        static INSTALL: Once = Once::new();
        INSTALL.call_once(install_hook);
        IS_WATCHING.set(true);
        let watch = Self(());
        watch.take();
        watch
    }

    /// The first panic since the last call. Every panic ends in `unwind::catch`, whose message is the fallback if the hook was replaced.
    pub(super) fn take(&self) -> Option<Panic> {
        let caught = LAST_CAUGHT.take().map(|message| Panic {
            message,
            location: String::new(),
        });
        FIRST.take().or(caught)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        IS_WATCHING.set(false);
    }
}

fn install_hook() {
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !IS_WATCHING.get() {
            return previous(info);
        }
        FIRST.with_borrow_mut(|first| {
            first.get_or_insert(Panic {
                message: info.payload_as_str().unwrap_or("no message").to_owned(),
                location: info.location().map(ToString::to_string).unwrap_or_default(),
            });
        });
    }));
}
