//! Typed handlers for JSON APIs, and the OpenAPI 3.1 document that follows from them. It needs the feature `openapi`.
//!
//! ```
//! use servy::api::{Body, Created, OpenApi, typed};
//! use servy::changeset::{Changeset, FromParams};
//! use servy::{Conv, Request, Result, Router, test::Client};
//!
//! #[derive(serde::Serialize, schemars::JsonSchema)]
//! struct Cub { name: String }
//!
//! impl FromParams for Cub {
//!     fn from_params(form: &mut Changeset) -> Option<Self> {
//!         Some(Cub { name: form.field("name").length(1..=20).required()? })
//!     }
//! }
//!
//! async fn create(_: &mut Conv, Body(cub): Body<Cub>) -> Result<Created<Cub>> {
//!     Ok(Created(cub))
//! }
//!
//! let client = Client::new(Router::new().post("/cubs", typed(create)).get("/openapi.json", OpenApi::new("Cubs", "1")));
//! assert_eq!(client.send(Request::post("/cubs").with_json(r#"{"name": "Bo"}"#)).status(), 201);
//! assert!(client.get("/openapi.json").text().contains(r#""name":{"maxLength":20,"minLength":1,"type":"string"}"#));
//! ```
//!
//! - A handler takes the [`Conv`](crate::Conv) (the request and its response) and up to five [`Input`]s, which are read in order. It
//!   returns an [`Output`].
//! - The document lists the typed routes. The [plugs](crate::Plug) that run before a route add to its entry: their security schemes,
//!   the errors that they can answer with, and the shape of error bodies.

mod document;
mod enveloped;
#[cfg(feature = "openapi")]
mod generation;
mod handler;
mod input;
mod output;

pub use crate::description::Description;
pub use document::{OpenApi, SavedOpenApi};
pub use enveloped::Enveloped;
pub use handler::{Handler, Typed, typed};
pub use input::{Body, Input, Path, Query};
#[cfg(feature = "jiff")]
pub use output::DateSchema;
pub use output::{Created, Json, NoContent, Output};
