//! What takes the Worker's requests in the application's place, if anything does.

use super::IncomingRequest;
use futures_util::future::LocalBoxFuture;
use servy::{Host, Response};
use std::{cell::RefCell, rc::Rc};

type Outer = Rc<dyn Fn(Host, IncomingRequest) -> LocalBoxFuture<'static, Response>>;

thread_local! {
    pub(crate) static OUTER: RefCell<Option<Outer>> = const { RefCell::new(None) };
}
