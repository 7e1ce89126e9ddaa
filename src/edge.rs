//! The refuge as a Worker, and as a JavaScript package.

use servy::{Conv, Result, host::Level};
use servy_worker::HostExt;
use wasm_bindgen::prelude::wasm_bindgen;

servy_worker::export!(|settings| crate::app_behind(log_origin, settings));

/// Adds the data centre and the visitor's country to the request's line in the log.
async fn log_origin(conv: &mut Conv) -> Result<()> {
    // Asking the runtime costs CPU, which is wasted on a line that is never written.
    if conv.host().logs(Level::Info)
        && let Some(cf) = conv.host().cf()
    {
        conv.add_log_field("colo", cf.colo());
        if let Some(country) = cf.country() {
            conv.add_log_field("country", country);
        }
    }
    Ok(())
}

/// Answers an HTTP/1.1 request, given as text, with the response as text.
#[wasm_bindgen]
pub fn handle(request: &str) -> String {
    crate::text::handle_with(
        request,
        servy::Settings::default,
        servy_worker::log_to_console,
    )
}
