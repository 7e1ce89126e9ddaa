//! Each page asks which run of the program is serving, and loads itself again when that changes.

use crate::{Conv, Host, Result};
use std::{sync::OnceLock, time::Duration};

const SCRIPT: &str = "/_servy/reload.js";
const RUN: &str = "/_servy/run";

/// A poll stays open this long, or until the program ends, so that polling does not flood the terminal's log.
const LONG_POLL_TIMEOUT: Duration = Duration::from_secs(25);

#[derive(Default)]
struct Run(OnceLock<String>);

/// Chosen at the first request, since Cloudflare gives a Worker no randomness before that.
fn run_id(host: &Host) -> String {
    host.shared::<Run>()
        .0
        .get_or_init(|| crate::crypto::hex(&host.random::<8>()))
        .clone()
}

/// Serves the reload script or the poll if the request asks for either, and returns whether it did.
pub(super) async fn answer(conv: &mut Conv) -> Result<bool> {
    match conv.path() {
        SCRIPT => conv.send(
            "text/javascript; charset=utf-8",
            include_str!("../../js/reload.js"),
        )?,
        RUN => {
            let run = run_id(conv.host());
            if conv.query("run").as_ref() == Some(&run) {
                conv.host().runtime().linger(LONG_POLL_TIMEOUT).await;
            }
            conv.text(run)?;
        }
        _ => return Ok(false),
    }
    conv.set_header("cache-control", "no-store");
    Ok(true)
}

pub(super) fn add_script(conv: &mut Conv) {
    let response = conv.response();
    let is_html = response
        .header("content-type")
        .is_some_and(|media| media.starts_with("text/html"));
    let is_whole =
        response.body().as_bytes().is_some() && response.header("content-encoding").is_none();
    if is_html && is_whole && response.status() != 206 && conv.wants_page() {
        let script = format!(
            r#"<script type="module" src="{SCRIPT}?run={}"></script>"#,
            run_id(conv.host())
        );
        let mut page = conv.response().text().into_owned();
        page.insert_str(page.rfind("</body>").unwrap_or(page.len()), &script);
        // A page from the browser's cache would name an earlier run, and reload for ever.
        let response = conv.set_header("cache-control", "no-store").response_mut();
        response.headers.remove("etag");
        response.body = page.into();
    }
}
