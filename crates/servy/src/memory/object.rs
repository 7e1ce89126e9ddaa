//! The memory host as one object sees it. Its calls record which object made them, and its tasks keep that object awake.

use super::Memory;
use crate::host::Level;
use crate::host::activity::Activity;
use crate::host::envelope::{Address, Envelope, Reply};
use crate::host::environment::Environment;
use crate::host::runtime::{HttpClient, Messenger, Runtime};
use crate::{Bytes, Request, Response, Result};
use futures_util::future::LocalBoxFuture;
use std::{any::Any, rc::Rc, time::Duration};

pub(super) struct Object {
    pub(super) memory: Rc<Memory>,
    pub(super) address: Address,
}

impl Messenger for Object {
    fn send(&self, envelope: Envelope) -> LocalBoxFuture<'static, Result<Reply>> {
        self.memory.send_from(Some(&self.address), envelope)
    }

    fn list_actors(
        &self,
        after: Option<&Address>,
        limit: usize,
    ) -> LocalBoxFuture<'static, Result<Vec<Address>>> {
        self.memory.list_actors(after, limit)
    }
}

impl HttpClient for Object {
    fn decodes_responses(&self) -> bool {
        self.memory.decodes_responses()
    }

    fn fetch(&self, request: Request, body: Bytes) -> LocalBoxFuture<'static, Result<Response>> {
        self.memory.fetch(request, body)
    }
}

impl Runtime for Object {
    fn environment(&self) -> &Environment {
        self.memory.environment()
    }

    fn now(&self) -> Duration {
        self.memory.now()
    }

    fn fill_random(&self, bytes: &mut [u8]) {
        self.memory.fill_random(bytes);
    }

    fn sleep(&self, duration: Duration) -> LocalBoxFuture<'static, ()> {
        self.memory.sleep(duration)
    }

    fn spawn(&self, work: LocalBoxFuture<'static, ()>) {
        self.memory.spawn_in(&self.address, work);
    }

    fn provide(&self, wanted: &mut dyn Any) {
        self.memory.provide(wanted);
    }

    fn note(&self, activity: Activity) {
        self.memory.note(activity);
    }

    fn write_log(&self, level: Level, line: &str) {
        self.memory.write_log(level, line);
    }
}
