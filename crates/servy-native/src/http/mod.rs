//! HTTP/1.1 on hyper, as a server and as a client.

mod body;
mod client;
mod compression;
mod connection;
mod exchange;
mod headers;
mod known_headers;
mod proxies;
mod server;

pub(crate) use client::fetch;
pub(crate) use connection::serve;
pub(crate) use exchange::serve_service_request;
pub(crate) use proxies::Proxies;
pub(crate) use server::{HttpConfig, Server};
