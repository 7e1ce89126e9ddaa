use crate::{Conv, Plug, Result};

/// The longest that W3C's Trace Context asks a service to pass on.
const MAX_TRACESTATE_BYTES: usize = 512;

/// Propagates the request's W3C trace headers, `traceparent` and `tracestate`. They are passed on to each `fetch`, and to actors and
/// jobs and their own calls of `fetch`. Log lines get the field `trace_id`.
///
/// Servy records no spans, so it changes neither header and never starts a trace. A malformed header is dropped.
///
/// ```
/// use servy::{Conv, Request, host::MemoryHost, plugs::TraceContext, test::Client};
///
/// let echo = async |conv: &mut Conv| conv.text(conv.header("traceparent").unwrap_or("none").to_owned());
/// let ask = async |conv: &mut Conv| {
///     let answer = conv.host().fetch(Request::get("https://echo.example")).await?;
///     conv.text(answer.text().into_owned())
/// };
/// let client = Client::on(MemoryHost::default().with_internet(echo), (TraceContext, ask));
/// let parent = format!("00-{:032x}-{:016x}-01", 0xbea2, 7);
/// assert_eq!(client.send(Request::get("/").with_header("traceparent", parent.clone())).text(), parent);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct TraceContext;

impl Plug for TraceContext {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.headers().has("traceparent") {
            take(conv);
        }
        Ok(())
    }
}

fn take(conv: &mut Conv) {
    let joined = |name| conv.headers().get_all(name).collect::<Vec<_>>().join(",");
    let parent = joined("traceparent");
    let state = joined("tracestate");
    if is_valid(parent.as_bytes()) {
        let is_kept = state.len() <= MAX_TRACESTATE_BYTES && state.is_ascii();
        conv.host_mut()
            .set_trace(&parent, if is_kept { &state } else { "" });
    }
}

/// A version, a trace's id, a parent's id and flags. A later version may add parts.
fn is_valid(parent: &[u8]) -> bool {
    let Some((known, further)) = parent.split_at_checked(55) else {
        return false;
    };
    let fits = |(place, byte): (usize, &u8)| match place {
        2 | 35 | 52 => *byte == b'-',
        _ => matches!(byte, b'0'..=b'9' | b'a'..=b'f'),
    };
    let is_id = |id: &[u8]| id.iter().any(|digit| *digit != b'0');
    let may_go_on = !known.starts_with(b"00")
        && further.starts_with(b"-")
        && further.len() <= 200
        && further.is_ascii();
    known.iter().enumerate().all(fits)
        && !known.starts_with(b"ff")
        && is_id(&known[3..35])
        && is_id(&known[36..52])
        && (further.is_empty() || may_go_on)
}
