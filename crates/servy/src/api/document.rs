//! The routes that serve the OpenAPI document.

use super::Description;
use crate::{Conv, Plug, Result, message::JSON};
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
    /// With the API's title and version. It needs the feature `openapi`.
    #[cfg(feature = "openapi")]
    pub fn new(title: &'static str, version: &'static str) -> Self {
        Self { title, version }
    }

    /// Serves `json`, as `servy openapi` printed it, so that a Worker needs only the feature `api`, and does not carry the
    /// code that makes the document. Have a test compare it with [`App::openapi`](crate::App::openapi).
    pub fn saved(title: &'static str, version: &'static str, json: &'static str) -> SavedOpenApi {
        SavedOpenApi(Self { title, version }, json)
    }

    pub(super) fn describe(&self, route: &mut Description) {
        route.document["info"] =
            serde_json::json!({ "title": self.title, "version": self.version });
        route.route.name = Some("openapi".to_owned());
        route
            .summary("This document")
            .answers::<serde_json::Map<String, Value>>(200, "OpenAPI 3.1.");
    }
}

impl Plug for SavedOpenApi {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.send(JSON, self.1)
    }

    fn describe_api(&self, route: &mut Description) {
        self.0.describe(route);
    }
}
