//! The refuge as a Worker, and as a JavaScript package.

use wasm_bindgen::prelude::wasm_bindgen;

servy_worker::export!(crate::app);

/// Answers an HTTP/1.1 request, given as text, with the response as text.
#[wasm_bindgen]
pub fn handle(request: &str) -> String {
    crate::text::handle_with(request, servy::Settings::default, servy_worker::log_to_console)
}
