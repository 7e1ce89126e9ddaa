use crate::changeset::FieldErrors;
use crate::{Conv, Error, Plug, Result};
use serde::Serialize;

/// Chooses how errors are rendered, from this point in the pipeline on. Without an error view, the error's message is sent as plain
/// text.
///
/// ```
/// use servy::{Router, plugs::ErrorView, test::Client};
///
/// let client = Client::new(Router::new().scope("/api", ErrorView::problem_json(), Router::new()));
/// assert_eq!(client.get("/yeti").text(), "No /yeti here!");
/// assert_eq!(
///     client.get("/api/yeti").text(),
///     r#"{"type":"about:blank","title":"Not Found","status":404,"detail":"No /api/yeti here!"}"#,
/// );
/// ```
#[derive(Clone, Debug)]
pub struct ErrorView {
    show: crate::conv::ShowError,
    #[cfg(feature = "api")]
    is_problem_json: bool,
}

impl ErrorView {
    /// Shows errors with `view`, which answers as a handler does. The status is already set.
    pub fn new(view: fn(&mut Conv, &Error) -> Result<()>) -> Self {
        Self {
            show: view,
            #[cfg(feature = "api")]
            is_problem_json: false,
        }
    }

    /// Shows errors as JSON of your own shape.
    ///
    /// ```
    /// use servy::{plugs::ErrorView, test::Client};
    ///
    /// let errors = ErrorView::json(|error| serde_json::json!({ "error": error.message() }));
    /// assert_eq!(Client::new(errors).get("/yeti").text(), r#"{"error":"No /yeti here!"}"#);
    /// ```
    pub fn json<T: Serialize + 'static>(shape: fn(&Error) -> T) -> JsonErrors<T> {
        JsonErrors {
            shape,
            #[cfg(feature = "api")]
            schema: |_| serde_json::json!({}),
        }
    }

    /// Shows errors as `application/problem+json` (RFC 9457). A 422 has `errors`, a map from field to messages.
    pub fn problem_json() -> Self {
        let show = |conv: &mut Conv, error: &Error| {
            let problem = Problem {
                r#type: "about:blank",
                title: error.title(),
                status: error.status().as_u16(),
                detail: error.message(),
                errors: error.fields(),
            };
            conv.send(
                "application/problem+json",
                crate::conv::json_bytes(&problem)?,
            )
        };
        Self {
            show,
            #[cfg(feature = "api")]
            is_problem_json: true,
        }
    }

    /// Renders `error` with this view. Call it from an error view of your own that leaves some errors to this one.
    pub fn render(&self, conv: &mut Conv, error: &Error) -> Result<()> {
        (self.show)(conv, error)
    }
}

/// An error, as RFC 9457 has it.
#[derive(Serialize)]
#[cfg_attr(feature = "api", derive(schemars::JsonSchema))]
struct Problem<'a> {
    r#type: &'a str,
    title: &'a str,
    status: u16,
    detail: &'a str,
    #[serde(
        skip_serializing_if = "FieldErrors::is_empty",
        serialize_with = "FieldErrors::serialize_as_map"
    )]
    #[cfg_attr(
        feature = "api",
        schemars(with = "std::collections::BTreeMap<String, Vec<String>>")
    )]
    errors: &'a FieldErrors,
}

impl Plug for ErrorView {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.error_view = Some(self.show);
        Ok(())
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        route.route.errors = Some(match self.is_problem_json {
            true => ("application/problem+json", route.schema_of::<Problem>()),
            false => ("*/*", serde_json::json!({})),
        });
    }
}

/// The plug that [`ErrorView::json`] gives.
pub struct JsonErrors<T> {
    shape: fn(&Error) -> T,
    #[cfg(feature = "api")]
    schema: fn(&mut crate::description::Description) -> serde_json::Value,
}

#[cfg(feature = "api")]
impl<T: schemars::JsonSchema> JsonErrors<T> {
    /// Adds the schema of your error shape to the [OpenAPI document](crate::api). Without this, the document says only that errors are
    /// JSON.
    pub fn described(self) -> Self {
        if cfg!(feature = "openapi") {
            Self {
                schema: |route| route.schema_of::<T>(),
                ..self
            }
        } else {
            self
        }
    }
}

struct Chosen<T>(fn(&Error) -> T);

impl<T: Serialize + 'static> Plug for JsonErrors<T> {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.assign(Chosen(self.shape));
        conv.error_view = Some(|conv, error| {
            let shaped = conv
                .assigned::<Chosen<T>>()
                .map(|Chosen(shape)| shape(error));
            conv.json(&shaped)
        });
        Ok(())
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        route.route.errors = Some(("application/json", (self.schema)(route)));
    }
}
