//! Making the OpenAPI document from the running application.

use super::{Description, OpenApi};
use crate::app::DocumentRequest;
use crate::{App, Conv, Plug, Result, message::JSON, unwind};
use serde_json::Value;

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
    match unwind::catch(|| {
        app.document
            .get_or_init(|| app.openapi().to_string().into())
            .clone()
    }) {
        Ok(json) => *conv.response_mut().body_mut() = json.into(),
        Err(panic) => conv.fail(panic),
    }
}
