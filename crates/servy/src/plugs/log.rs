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

/// What plugs have added to the request's line.
#[derive(Clone, Default)]
struct AddedFields(Vec<(&'static str, String)>);

impl Conv {
    /// Adds a field to the line that the plug [`Log`] writes for this request. A later value replaces an earlier one.
    ///
    /// ```
    /// use servy::{Conv, plugs::Log, test::Client};
    ///
    /// let client = Client::new((Log, async |conv: &mut Conv| conv.add_log_field("den", "north").text("Hi")));
    /// client.get("/");
    /// assert_eq!(client.memory().take_log(), [r#"info: GET / 200 in 0 ms den="north""#]);
    /// ```
    pub fn add_log_field(&mut self, name: &'static str, value: impl Into<String>) -> &mut Self {
        let AddedFields(mut fields) = self.assigned().cloned().unwrap_or_default();
        fields.retain(|(other, _)| *other != name);
        fields.push((name, value.into()));
        self.assign(AddedFields(fields));
        self
    }
}

impl Plug for Log {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.host().logs(Level::Info) {
            let start = conv.host().unix_millis();
            conv.before_send(move |conv| write_line(conv, start));
        }
        Ok(())
    }
}

fn write_line(conv: &Conv, start: u64) {
    let host = conv.host();
    let method = conv.method().as_str();
    let path = conv.path();
    let status = conv.response().status().as_u16();
    let millis = host.unix_millis().saturating_sub(start);
    let mut fields = Vec::new();
    // Only a JSON log gets these as fields. In a text log, people read them in the message.
    if host.logs_json() {
        fields.extend([
            ("method", Text(method)),
            ("path", Text(path)),
            ("status", Number(status.into())),
            ("duration_ms", Number(millis as i64)),
        ]);
    }
    if let Some(AddedFields(added)) = conv.assigned() {
        fields.extend(added.iter().map(|(name, value)| (*name, Text(value))));
    }
    host.log_with(
        Level::Info,
        format_args!("{method} {path} {status} in {millis} ms"),
        &fields,
    );
}
