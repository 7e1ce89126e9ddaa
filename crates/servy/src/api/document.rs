//! The document, and the routes that serve it.

use super::Description;
use crate::app::DocumentRequest;
use crate::{App, Conv, Plug, Result, message::JSON, unwind};
use serde_json::Value;

/// The handler of a route that serves the document, which the running program makes when it is first asked.
#[derive(Clone, Copy, Debug)]
pub struct OpenApi {
    title: &'static str,
    version: &'static str,
}

/// The handler of a route that serves a saved document, from [`OpenApi::saved`].
#[derive(Clone, Copy, Debug)]
pub struct SavedOpenApi(OpenApi, &'static str);

impl OpenApi {
    /// With the API's title and version.
    pub fn new(title: &'static str, version: &'static str) -> Self {
        Self { title, version }
    }

    /// Serves `json`, as `servy openapi` printed it, so that a Worker need not make it in each
    /// isolate. Have a test compare it with [`App::openapi`](crate::App::openapi).
    pub fn saved(title: &'static str, version: &'static str, json: &'static str) -> SavedOpenApi {
        SavedOpenApi(Self { title, version }, json)
    }
}

impl Plug for OpenApi {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.assign(DocumentRequest(fill_in));
        conv.send(JSON, "")
    }

    fn describe_api(&self, route: &mut Description) {
        route.document["info"] = serde_json::json!({ "title": self.title, "version": self.version });
        route.route.name = Some("openapi".to_owned());
        route.summary("This document").answers::<serde_json::Map<String, Value>>(200, "OpenAPI 3.1.");
    }
}

impl Plug for SavedOpenApi {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.send(JSON, self.1)
    }

    fn describe_api(&self, route: &mut Description) {
        self.0.describe_api(route);
    }
}

impl App {
    /// The [OpenAPI document](crate::api) of the typed routes, with the title and the version of its own route.
    pub fn openapi(&self) -> Value {
        let mut description = Description::new("API", "1");
        self.endpoint.describe_boxed(&mut description);
        description.finish()
    }
}

fn fill_in(app: &App, conv: &mut Conv) {
    if !conv.response().status().is_success() {
        return;
    }
    match unwind::catch(|| app.document.get_or_init(|| app.openapi().to_string().into()).clone()) {
        Ok(json) => *conv.response_mut().body_mut() = json.into(),
        Err(panic) => conv.fail(panic),
    }
}
