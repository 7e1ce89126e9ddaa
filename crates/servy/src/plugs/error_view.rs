use crate::changeset::FieldErrors;
use crate::{Conv, Error, Plug, Result};

/// Chooses how errors are shown from here on. Without one, the error's message is sent as plain text.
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
pub struct ErrorView(crate::conv::ShowError);

impl ErrorView {
    /// Shows errors with `view`, which answers as a handler does. The status is already set.
    pub fn new(view: fn(&mut Conv, &Error) -> Result<()>) -> Self {
        Self(view)
    }

    /// Shows errors as `application/problem+json` (RFC 9457). A 422 has `errors`, a map from field to messages.
    pub fn problem_json() -> Self {
        Self(|conv, error| {
            let problem = Problem {
                r#type: "about:blank",
                title: error.status().canonical_reason().unwrap_or("Error"),
                status: error.status().as_u16(),
                detail: error.message(),
                errors: error.fields(),
            };
            conv.send("application/problem+json", crate::conv::json_bytes(&problem)?)
        })
    }

    /// Answers with `error` in this view, for a view that leaves some errors to another.
    pub fn render(&self, conv: &mut Conv, error: &Error) -> Result<()> {
        self.0(conv, error)
    }
}

#[derive(serde::Serialize)]
struct Problem<'a> {
    r#type: &'a str,
    title: &'a str,
    status: u16,
    detail: &'a str,
    #[serde(skip_serializing_if = "FieldErrors::is_empty", serialize_with = "FieldErrors::serialize_as_map")]
    errors: &'a FieldErrors,
}

impl Plug for ErrorView {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.error_view = Some(self.0);
        Ok(())
    }
}
