use crate::{Conv, Plug, Result};

/// Emits `servy.request` for each request, with its final status. See the [`telemetry`](crate::telemetry) module.
#[derive(Clone, Copy, Debug)]
pub struct Telemetry;

impl Plug for Telemetry {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if let Some(start) = conv.host().start_span() {
            conv.before_send(move |conv| {
                let measurements =
                    [conv.host().duration_since(start), ("status", conv.response().status().as_u16().into())];
                let metadata =
                    [("method", conv.method().as_str()), ("route", conv.route().unwrap_or_default())];
                conv.host().emit("servy.request", &measurements, &metadata);
            });
        }
        Ok(())
    }
}
