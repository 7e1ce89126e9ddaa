//! What lives as long as the wasm instance.

use servy::adapter::Environment;
use servy::{App, Result, Settings};
use std::cell::Cell;
use wasm_bindgen::{JsError, JsValue};

pub(crate) struct Isolate {
    pub(crate) app: App,
    pub(crate) environment: Environment,
    pub(crate) env: JsValue,
}

thread_local! {
    static ISOLATE: Cell<Option<&'static Isolate>> = const { Cell::new(None) };
}

pub(crate) fn current() -> &'static Isolate {
    ISOLATE
        .get()
        .expect("the entry module starts the application before any request")
}

/// Builds the application. `settings` alternates names and values.
pub fn start(
    build: fn(&Settings) -> Result<App>,
    env: JsValue,
    settings: Vec<String>,
) -> Result<(), JsValue> {
    servy::adapter::quiet_caught_panics();
    crate::bridge::use_memory(wasm_bindgen::memory());
    let settings = settings
        .as_chunks()
        .0
        .iter()
        .map(|[name, value]| (name, value))
        .collect();
    let refuse = |error: servy::Error| JsError::new(&error.to_string());
    let environment = Environment::new(settings, false).map_err(refuse)?;
    let app = servy::adapter::start(build, &environment).map_err(refuse)?;
    ISOLATE.set(Some(Box::leak(Box::new(Isolate {
        app,
        environment,
        env,
    }))));
    Ok(())
}
