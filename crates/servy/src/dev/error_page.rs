//! Shows a developer what failed, where, and with which params.

use super::secrets::Secrets;
use crate::html::escape;
use crate::message::HTML;
use crate::params::Params;
use crate::{Conv, Error};

const POLICY: &str = "default-src 'self'; style-src 'unsafe-inline'";
const MAX_VALUE_CHARS: usize = 500;

/// The request's params, with those of its body.
pub(super) struct Sent(pub(super) Params);

pub(super) fn show(conv: &mut Conv, error: &Error) {
    let sent = conv.assigned::<Sent>().map(|Sent(params)| params.clone());
    let sent = sent.or_else(|| conv.url_params().ok()).unwrap_or_default();
    let params = sent.flattened();
    let params: Vec<_> = params
        .iter()
        .map(|(name, param)| (name.as_str(), param.as_text().unwrap_or("(no text)")))
        .collect();
    let secrets = Secrets::among(
        conv.host().settings(),
        params.iter().copied().chain(conv.headers().iter()),
    );

    let cause = error.to_string();
    let panic = cause
        .strip_prefix("panicked at ")
        .and_then(|rest| rest.split_once(": "));
    let (place, message) = panic.unwrap_or((error.place(), &cause));
    let row = |(name, value): &(&str, &str)| {
        let value: String = secrets
            .hide_param(name, value)
            .chars()
            .take(MAX_VALUE_CHARS)
            .collect();
        format!("<dt>{}</dt><dd>{}</dd>", escape(name), escape(&value))
    };
    let page = format!(
        include_str!("error_page.html"),
        status = error.status(),
        kind = if panic.is_some() {
            "A panic"
        } else {
            "An error"
        },
        message = escape(&secrets.hide_in(message)),
        place = escape(place),
        method = escape(conv.method().as_str()),
        route = escape(conv.route().unwrap_or("(none matched)")),
        params = if params.is_empty() {
            "<dt>None</dt><dd></dd>".to_owned()
        } else {
            params.iter().map(row).collect()
        },
    );
    _ = conv
        .set_header("content-security-policy", POLICY)
        .send(HTML, page);
}
