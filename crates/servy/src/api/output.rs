use super::Description;
use crate::{Conv, Result, StatusCode};
use schemars::JsonSchema;
use serde::Serialize;

/// The value that a typed handler returns, which becomes the response: [`Json`], [`Created`], [`NoContent`], or a type of your own.
pub trait Output: 'static {
    /// Answers the request with this value.
    fn send(self, conv: &mut Conv) -> Result<()>;

    /// Describes the response for the OpenAPI document.
    fn describe(route: &mut Description);
}

/// A 200 response with a JSON body. As an [`Input`](super::Input), it is the request's JSON body, deserialized with serde.
#[derive(Debug)]
pub struct Json<T>(pub T);

/// A 201 response with a JSON body.
#[derive(Debug)]
pub struct Created<T>(pub T);

/// A 204 response, which has no body.
#[derive(Debug)]
pub struct NoContent;

impl<T: Serialize + JsonSchema + 'static> Output for Json<T> {
    fn send(self, conv: &mut Conv) -> Result<()> {
        conv.set_status(StatusCode::OK).json(&self.0)
    }

    fn describe(route: &mut Description) {
        route.answers::<T>(200, "Done.");
    }
}

impl<T: Serialize + JsonSchema + 'static> Output for Created<T> {
    fn send(self, conv: &mut Conv) -> Result<()> {
        conv.set_status(StatusCode::CREATED).json(&self.0)
    }

    fn describe(route: &mut Description) {
        route.answers::<T>(201, "Created.");
    }
}

impl Output for NoContent {
    fn send(self, conv: &mut Conv) -> Result<()> {
        conv.send_status(StatusCode::NO_CONTENT)
    }

    fn describe(route: &mut Description) {
        route.answers_empty(204, "Done.");
    }
}

/// The schema of jiff's `Date`, which schemars does not know: `#[schemars(with = "DateSchema")]`. For jiff's `Timestamp`,
/// name [`sql::Timestamp`](crate::sql::Timestamp).
#[cfg(feature = "jiff")]
#[derive(JsonSchema)]
#[schemars(inline, description = "", extend("format" = "date"))]
pub struct DateSchema(#[allow(dead_code, reason = "it is only described")] String);
