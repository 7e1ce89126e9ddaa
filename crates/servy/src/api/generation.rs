//! Making the OpenAPI document from the running application.

use super::{Description, OpenApi};
use crate::app::DocumentRequest;
use crate::{App, Bytes, Conv, Error, Plug, Result, message::JSON, unwind};
use serde_json::{Value, json};

impl Plug for OpenApi {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.assign(DocumentRequest(fill_in));
        conv.send(JSON, "")
    }

    fn describe_api(&self, route: &mut Description) {
        self.describe(route);
    }
}

impl App {
    /// Generates the [OpenAPI document](crate::api) of the typed routes. The title and the version come from the route that serves the
    /// document.
    pub fn openapi(&self) -> Value {
        self.description().finish()
    }

    fn description(&self) -> Description {
        let mut description = Description::new("API", "1");
        self.describe_api(&mut description);
        description
    }

    /// The application has at least the route that serves the document. So if the document has no paths, a plug has hidden the router.
    fn served_document(&self) -> Result<Bytes> {
        if let Some(json) = self.document.get() {
            return Ok(json.clone());
        }
        let description = self.description();
        if description.document["paths"] == json!({}) {
            return Err(Error::internal(
                "a plug that holds the router hides its routes from the OpenAPI document. Make that plug a servy::Wrapper",
            ));
        }
        let json = description.finish().to_string();
        Ok(self.document.get_or_init(|| json.into()).clone())
    }
}

fn fill_in(app: &App, conv: &mut Conv) {
    if !conv.response().status().is_success() {
        return;
    }
    match unwind::catch(|| app.served_document()).flatten() {
        Ok(json) => *conv.response_mut().body_mut() = json.into(),
        Err(error) => conv.fail(error),
    }
}
