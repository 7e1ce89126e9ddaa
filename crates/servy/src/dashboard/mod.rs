//! Pages for monitoring a running application: its requests, custom metrics, slow queries, actors and jobs.
//!
//! ```
//! use servy::plugs::{BasicAuth, Telemetry};
//! use servy::{Router, dashboard::Dashboard, test::Client};
//!
//! let pages = Router::new().get("/", Dashboard).post("/", Dashboard);
//! let client = Client::new((Telemetry, Router::new().scope("/dashboard", BasicAuth::new("admin", "honey"), pages)));
//! assert_eq!(client.get("/dashboard").status(), 401);
//! ```
//!
//! The dashboard has no authentication of its own, so put it behind yours: it shows actors' keys and rows, and the contents of jobs. It
//! works without JavaScript. If the application has a layout, the dashboard is rendered inside the layout, and inherits its font and
//! colours.

mod actors;
mod chart;
mod jobs;
mod summary;
mod tables;

use crate::actor::instance::statements::StatementRunner;
use crate::html::View;
use crate::metrics::Metrics;
use crate::plugs::CrossOriginProtection;
use crate::{Conv, Host, Method, Plug, Result, Setup};

const STYLES: &str = include_str!("../../templates/dashboard/styles.css");

/// The dashboard's handler. Route both GET and POST to it, on one path of your choice. Adding it also turns [`Metrics`] on.
#[derive(Clone, Copy, Debug)]
pub struct Dashboard;

#[derive(askama::Template)]
#[template(path = "dashboard/frame.html")]
struct Frame<'a> {
    path: &'a str,
    /// Which tab is open. A summary in another page has no tabs.
    tab: Option<&'a str>,
    content: String,
}

impl Frame<'_> {
    fn is_open(&self, tab: &str) -> bool {
        self.tab == Some(tab)
    }
}

impl Dashboard {
    /// Renders the dashboard's first page as HTML, to embed in a page or a live view of your own. `path` is where the dashboard is
    /// mounted.
    pub async fn summary(host: &Host, path: &str) -> Result<String> {
        Frame {
            path,
            tab: None,
            content: summary::html(host, path).await?,
        }
        .to_html()
    }
}

impl Plug for Dashboard {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        Box::pin(answer(conv)).await
    }

    fn set_up(&self, setup: &mut Setup) {
        Metrics.set_up(setup);
        StatementRunner::add(setup);
    }
}

async fn answer(conv: &mut Conv) -> Result<()> {
    let path = conv
        .encoded_target()
        .split('?')
        .next()
        .unwrap_or_default()
        .to_owned();
    if conv.method() == Method::POST {
        CrossOriginProtection::new().call(conv).await?;
        return if conv.is_answered() {
            Ok(())
        } else {
            jobs::revise(conv, &path).await
        };
    }
    let tab = conv.query("view").unwrap_or_default();
    let content = match &*tab {
        "styles" => return conv.send("text/css; charset=utf-8", STYLES),
        "" => summary::html(conv.host(), &path).await?,
        "actors" => actors::html(conv, &path).await?,
        "tables" => tables::html(conv).await?,
        "jobs" => jobs::html(conv, &path).await?,
        _ => return Err(conv.not_found()),
    };
    let html = Frame {
        path: &path,
        tab: Some(&tab),
        content,
    }
    .to_html()?;
    conv.set_header("cache-control", "private, no-store")
        .set_title("Dashboard");
    if conv.layout.is_some() {
        return conv.html(html);
    }
    let head = r#"<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">"#;
    conv.html(format!(r#"<!doctype html><html lang="en" class="servy-page">{head}<title>Dashboard</title><main>{html}</main></html>"#))
}

/// As in `in 5 min` and `3 h ago`.
fn from_now(host: &Host, unix_millis: u64) -> String {
    let now = host.unix_millis();
    let units = [(86_400, "d"), (3600, "h"), (60, "min"), (1, "s")];
    let seconds = now.abs_diff(unix_millis) / 1000;
    match units.into_iter().find(|(size, _)| seconds >= *size) {
        None => "now".to_owned(),
        Some((size, unit)) if unix_millis > now => format!("in {} {unit}", seconds / size),
        Some((size, unit)) => format!("{} {unit} ago", seconds / size),
    }
}
