//! The application as a tower service.

use super::{Body, BoxError, messages};
use crate::{bridge, isolate};
use futures_util::future::BoxFuture;
use send_wrapper::SendWrapper;
use servy::{Bytes, adapter, host::Level};
use std::convert::Infallible;
use std::task::{Context, Poll};
use wasm_bindgen::prelude::*;

#[wasm_bindgen(module = "/js/instance.js")]
extern "C" {
    #[wasm_bindgen(thread_local_v2, js_name = env)]
    static ENV: JsValue;
}

/// The Worker's application as a `tower::Service` over the `http` crate's types. [`mount`](crate::mount) passes it to its closure.
///
/// The service is `Send`, as axum requires, although a Worker has only one thread. Middleware in front of it must preserve extensions: a
/// request to this service must keep the extensions of the request that the Worker received, and a response that opens a WebSocket must
/// keep its own extensions.
#[derive(Clone)]
pub struct Service(pub(super) ());

impl Service {
    /// The Worker's bindings, for use by the outer service's own routes. `Env` may be any of wasm-bindgen's types, as in
    /// [`env`](crate::env()).
    pub fn env<Env: JsCast>(&self) -> Env {
        ENV.with(JsValue::clone).unchecked_into()
    }
}

impl<B> tower_service::Service<http::Request<B>> for Service
where
    B: http_body::Body<Data = Bytes, Error: Into<BoxError>> + 'static,
{
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<'static, Result<Self::Response, Infallible>>;

    fn poll_ready(&mut self, _: &mut Context) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<B>) -> Self::Future {
        Box::pin(SendWrapper::new(async {
            let response = match messages::request_from_http(request) {
                Ok((host, request)) => isolate::current().app.respond(host, request).await,
                Err(error) => {
                    bridge::write_log(Level::Error.as_str(), &error.to_string());
                    adapter::refusal(&error)
                }
            };
            Ok(messages::response_to_http(response))
        }))
    }
}
