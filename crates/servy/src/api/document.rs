//! The routes that serve the OpenAPI document.

use super::Description;
use crate::{Conv, Plug, Result, message::JSON};
use serde_json::Value;

/// A route handler that serves the OpenAPI document. The running program generates the document when it is first requested.
#[derive(Clone, Copy, Debug)]
pub struct OpenApi {
    title: &'static str,
    version: &'static str,
}

/// The handler of a route that serves a saved document, from [`OpenApi::saved`].
#[derive(Clone, Copy, Debug)]
pub struct SavedOpenApi(OpenApi, &'static str);

impl OpenApi {
    /// Creates the handler, with the API's title and version. This needs the feature `openapi`.
    #[cfg(feature = "openapi")]
    pub fn new(title: &'static str, version: &'static str) -> Self {
        Self { title, version }
    }

    /// Serves a document that was generated in advance: `json` is the output of `servy openapi`.
    ///
    /// A Worker then needs only the feature `api`, and leaves out the code that generates the document. To keep the saved document up
    /// to date, have a test compare it with [`App::openapi`](crate::App::openapi).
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
