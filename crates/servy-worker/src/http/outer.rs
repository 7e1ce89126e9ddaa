//! The tower service that receives the Worker's requests in place of the application, if `mount` has installed one.

use super::IncomingRequest;
use futures_util::future::LocalBoxFuture;
use servy::{Host, Response};
use std::{cell::RefCell, rc::Rc};

type Outer = Rc<dyn Fn(Host, IncomingRequest) -> LocalBoxFuture<'static, Response>>;

thread_local! {
    pub(crate) static OUTER: RefCell<Option<Outer>> = const { RefCell::new(None) };
}
