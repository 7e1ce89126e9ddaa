//! The interface between this crate and Servy's own hosts, which depend on its exact version. It is not part of the public API, and
//! changes without notice.

pub use crate::actor::instance::{
    ALARM_RETRY_MS, AfterCommit, Effect, Instance, Turn, stored_address, stored_alarm,
};
pub use crate::actor::registry::{Kind, Registry};
pub use crate::error::WireError;
#[cfg(feature = "web-fetch")]
pub use crate::host::decoding::decoded;
pub use crate::host::envelope::{Address, Envelope, Reply, Retry, unavailable, version_skew};
pub use crate::host::environment::Environment;
pub use crate::host::fetch::bad_gateway;
pub use crate::host::runtime::{ConnectionSlot, HttpClient, Messenger, Permit, Runtime};
pub use crate::jobs::queue::QUEUE_KIND;
pub use crate::mail::transport::{HostTransport, Undelivered};
pub use crate::message::accept::weighted;
pub use crate::message::framing::{check_host, check_transfer_encoding};
pub use crate::message::headers::Field;
pub use crate::pubsub::{HUB_KIND, TOPIC_KIND};
pub use crate::repo::database::{
    Answer, Batch, MAX_RESULT_BYTES, Outcome, Scan, ScannedRows, SharedDatabase, SnapshotTable,
    Snapshots, Statement,
};
#[cfg(feature = "sqlite")]
pub use crate::repo::sqlite::{NextRow, RepoSqlite};
pub use crate::socket::hub::{Hub, SocketTransport};
pub use crate::socket::{Frame, MAX_MESSAGE_BYTES, MAX_UNSENT_BYTES, TOO_BIG_REASON, close};
pub use crate::sql::database::{Database, Rows};
#[cfg(feature = "sqlite")]
pub use crate::sql::deadline::{Deadline, too_slow};
pub use crate::sql::integers::cast_integers;
#[cfg(feature = "sqlite")]
pub use crate::sql::sqlite::Sqlite;
pub use crate::sql::value::Value;
pub use crate::storage::files::{FileMetadata, FileWriter, Files, Length};
pub use crate::unwind::quiet_caught_panics;

use crate::{
    App, Body, Error, Headers, Host, Method, Request, Response, Result, Settings, StatusCode,
};
use std::{any::Any, rc::Rc};

pub fn host(runtime: Rc<dyn Runtime>) -> Host {
    Host::new(runtime)
}

pub fn runtime<R: Runtime>(host: &Host) -> Option<&R> {
    (host.runtime() as &dyn Any).downcast_ref()
}

/// Takes `name:value` lines, each ended by a newline, without copying them.
pub fn headers_from_lines(source: String) -> Headers {
    Headers::from_lines(source)
}

pub fn environment(host: &Host) -> &Environment {
    host.runtime().environment()
}

pub fn fields(headers: &Headers) -> impl Iterator<Item = Field<'_>> {
    headers.fields()
}

pub fn is_constant(body: &Body) -> bool {
    body.is_constant()
}

/// The answer to a request that is too broken to enter the pipeline.
pub fn refusal(error: &Error) -> Response {
    Response::plain(error)
}

pub fn malformed_body() -> Error {
    Error::bad_request("The request's body is cut short or malformed.")
}

pub fn log_stream_failure(host: &Host, error: &Error) {
    host.log(
        crate::host::Level::Error,
        format_args!("A response's stream failed: {error}"),
    );
}

pub fn response(status: StatusCode, headers: Headers, body: Body) -> Response {
    Response {
        status,
        headers,
        body,
        ..Response::default()
    }
}

/// The type and the length of the body that a 304 stands for, if the handler had it at hand.
pub fn unsent_body(response: &Response) -> Option<(&str, usize)> {
    response
        .unsent
        .as_deref()
        .map(|(content_type, length)| (content_type.as_str(), *length))
}

/// Sets the host name that the client asked a trusted proxy for, and the port if the proxy sent that separately.
pub fn set_forwarded_host(request: &mut Request, host: (String, Option<u16>)) {
    request.forwarded_host = Some(host.into());
}

pub fn actors(app: &App) -> &Registry {
    Registry::among(&app.setup.parts)
}

#[cfg(feature = "openapi")]
pub fn openapi(app: &App) -> Result<serde_json::Value> {
    Ok(app.openapi())
}

#[cfg(not(feature = "openapi"))]
pub fn openapi(_: &App) -> Result<serde_json::Value> {
    Err(Error::internal(
        "turn on the feature `openapi` of servy-core, in Cargo.toml",
    ))
}

/// Whether the application has a repo, and whether it has storage.
pub fn repo_and_storage(app: &App) -> (bool, bool) {
    let parts = &app.setup.parts;
    (
        parts.get::<crate::repo::Migrations>().is_some(),
        parts.get::<crate::storage::Enabled>().is_some(),
    )
}

/// Applies the repo's migrations now, which its first query would otherwise do.
pub async fn migrate(host: &Host) -> Result<()> {
    host.repo().migrate().await
}

/// Whether the application sends mail through whatever the host has.
pub fn uses_the_hosts_mail(app: &App) -> bool {
    app.setup
        .parts
        .get()
        .is_some_and(crate::mail::Mailer::has_no_transport)
}

/// Starts the application's schedules, as of this time.
pub async fn wake(host: Host, unix_millis: u64) -> Result<()> {
    match host
        .runtime()
        .environment()
        .part()
        .and_then(|crate::setup::OnWake(wake)| *wake)
    {
        Some(wake) => wake(host, unix_millis).await,
        None => Ok(()),
    }
}

/// Runs the application's handler of a platform event, outside the pipeline. An error or a panic is logged, and returned as an error.
pub async fn handle_event<T>(
    host: &Host,
    name: &str,
    work: impl Future<Output = Result<T>>,
) -> Result<T> {
    let log = |error: &Error| {
        host.log(
            crate::host::Level::Error,
            format_args!("The {name} handler failed: {error}"),
        )
    };
    crate::unwind::catch_async(work).await.inspect_err(log)
}

/// Marks a stream as having a known length. A host can later retrieve its own `source` from the body, and pass that on without reading
/// the stream.
pub fn sized(chunks: Body, length: u64, source: Option<Box<dyn Any>>) -> Body {
    chunks.sized(length, source)
}

/// The length and the source of a [`sized`] stream that nothing has read from.
pub fn untouched(body: &Body) -> Option<(u64, Option<&dyn Any>)> {
    body.untouched()
}

/// Builds the application from the settings. The first application that is built registers in the environment what its plugs have set
/// up.
pub fn start(build: fn(&Settings) -> Result<App>, environment: &Environment) -> Result<App> {
    let app = build(environment.settings())?;
    #[cfg(debug_assertions)]
    let app = crate::dev::wrap_app(app, environment.settings())?;
    app.install_into(environment);
    Ok(app)
}

/// A request from a platform that puts the client's address in a trusted header. If `headers` is `None`, the headers are fetched with
/// [`Runtime::request_headers`] when a plug first reads one.
pub fn platform_request(
    method: Method,
    url: String,
    headers: Option<Headers>,
    body: Body,
    client_header: &'static str,
) -> Request {
    Request {
        method,
        is_secure: url.starts_with("https://"),
        target: url,
        defers_headers: headers.is_none(),
        headers: headers.unwrap_or_default(),
        body,
        client: crate::message::request::Client::InHeader(client_header),
        forwarded_host: None,
    }
}

/// The state for [`Hub::open`], if this response opens a WebSocket.
pub fn take_socket(response: &mut Response) -> Option<String> {
    response
        .socket
        .take()
        .filter(|_| response.status == StatusCode::SWITCHING_PROTOCOLS)
}

/// Whether the application has tasks or a console, so that a running server must accept commands from the `servy` tool.
pub fn has_console(app: &App) -> bool {
    app.setup.parts.get::<crate::console::IsNamed>().is_some()
}

/// Runs a command from the `servy` tool. The command and its answer are both JSON.
pub fn start_order(host: &Host, order: String, answer: Box<dyn FnOnce(String)>) {
    crate::console::start(host, order, answer);
}

/// Where a host keeps the assets that are not in the program.
pub use crate::plugs::static_files::AssetStore;
