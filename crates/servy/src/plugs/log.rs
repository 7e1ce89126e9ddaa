use crate::host::Level;
use crate::host::LogValue::{Number, Text};
use crate::{Conv, Plug, Result};

/// Logs each request at `info`, with its final status. The query is left out, since it may hold secrets.
///
/// ```
/// use servy::{Conv, plugs::Log, test::Client};
///
/// let client = Client::new((Log, async |conv: &mut Conv| conv.text("Hi")));
/// client.get("/bears?token=secret");
/// assert_eq!(client.memory().take_log(), ["info: GET /bears 200 in 0 ms"]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Log;

impl Plug for Log {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.host().logs(Level::Info) {
            let start = conv.host().unix_millis();
            conv.before_send(move |conv| {
                let (host, status) = (conv.host(), conv.response().status().as_u16());
                let millis = host.unix_millis().saturating_sub(start);
                let (method, path) = (conv.method().as_str(), conv.path());
                let fields = [
                    ("method", Text(method)),
                    ("path", Text(path)),
                    ("status", Number(status.into())),
                    ("duration_ms", Number(millis as i64)),
                ];
                // A person has all that in the message.
                let fields = if host.logs_json() { &fields[..] } else { &[] };
                host.log_with(Level::Info, format_args!("{method} {path} {status} in {millis} ms"), fields);
            });
        }
        Ok(())
    }
}
