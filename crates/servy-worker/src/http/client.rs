//! Outgoing HTTP. The other half is js/client.js.

use super::response;
use crate::{bridge, incoming::incoming, runtime::Edge};
use futures_util::{StreamExt, future::LocalBoxFuture};
use servy::{Body, Bytes, Request, Response, Result, StatusCode, adapter};

/// Ends the exchange when nobody is left to read it.
struct Guard(bridge::Exchange);

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.abort();
    }
}

struct Reserved(bridge::Connection);

impl Drop for Reserved {
    fn drop(&mut self) {
        self.0.release();
    }
}

impl adapter::HttpClient for Edge {
    fn reserve_connection(&self) -> adapter::ConnectionSlot {
        let reserved = Reserved(bridge::Connection::new(self.context()));
        let wait = |turn: js_sys::Promise| -> LocalBoxFuture<'static, ()> {
            Box::pin(async { _ = turn.await })
        };
        adapter::ConnectionSlot {
            turn: reserved.0.turn().map(wait),
            permit: Some(Box::new(reserved)),
        }
    }

    fn fetch(&self, request: Request, body: Bytes) -> LocalBoxFuture<'static, Result<Response>> {
        Box::pin(fetch(request, body))
    }
}

async fn fetch(request: Request, body: Bytes) -> Result<Response> {
    let exchange = Guard(bridge::Exchange::new());
    let headers = response::lines(request.headers().iter());
    let sent = exchange
        .0
        .send(request.method().as_str(), request.target(), &headers, &body);
    let response = sent
        .await
        .map_err(|thrown| adapter::bad_gateway(&bridge::describe(&thrown)))?;
    let status = StatusCode::from_u16(exchange.0.status())?;
    let headers = adapter::headers_from_lines(exchange.0.header_lines());
    let chunks = incoming(response).inspect(move |_| {
        let _held_while_reading = &exchange;
    });
    Ok(adapter::response(
        status,
        headers,
        Body::from_stream(chunks),
    ))
}
