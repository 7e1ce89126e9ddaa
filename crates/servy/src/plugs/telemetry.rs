use crate::{Conv, Plug, Result};

/// Emits `servy.request` for each request, with its final status. The [`telemetry`](crate::telemetry) module has an
/// example.
#[derive(Clone, Copy, Debug)]
pub struct Telemetry;

impl Plug for Telemetry {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if let Some(start) = conv.host().start_span() {
            conv.before_send(move |conv| {
                let route = conv.route().unwrap_or_default();
                let status = conv.response().status().as_u16();
                conv.host()
                    .end_request(start, conv.method().as_str(), route, status);
            });
        }
        Ok(())
    }
}
