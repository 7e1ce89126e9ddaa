//! An application with the routes that only tests of the hosts should have.

#[cfg(target_arch = "wasm32")]
mod edge;
mod http;

use servy::{App, Result, Settings};

pub fn app(_: &Settings) -> Result<App> {
    let router = http::routes();
    #[cfg(target_arch = "wasm32")]
    let router = router.merge(edge::routes());
    Ok(App::new(router))
}
