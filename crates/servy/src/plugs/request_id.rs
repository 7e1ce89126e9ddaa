use crate::crypto::hex_word;
use crate::{Conv, Plug, Result};
use std::cell::Cell;

/// Gives each request an id, by which to find its log lines. The id is sent in the response as `X-Request-Id`, and appears in every log
/// line that the request causes, including those of actors.
///
/// If the client sends an `X-Request-Id` of 1 to 64 letters, digits, `-` and `_`, that id is used.
///
/// ```
/// use servy::{Request, plugs::RequestId, test::Client};
///
/// let client = Client::new(RequestId::new());
/// assert_eq!(client.get("/").header("x-request-id").map(str::len), Some(16));
/// assert_eq!(client.send(Request::get("/").with_header("x-request-id", "abc")).header("x-request-id"), Some("abc"));
/// ```
///
/// Generated ids are distinct but predictable, so do not use them as secrets.
#[derive(Debug, Default)]
pub struct RequestId {
    /// The generator's state. It is seeded only once, since asking the host for randomness costs as much time as handling a header.
    sequence: Cell<Option<u64>>,
}

impl RequestId {
    /// Creates the plug.
    pub fn new() -> Self {
        Self::default()
    }

    fn next(&self, conv: &Conv) -> String {
        let mut state = self
            .sequence
            .get()
            .unwrap_or_else(|| u64::from_le_bytes(conv.host().random()));
        let id = crate::crypto::split_mix(&mut state);
        self.sequence.set(Some(state));
        hex_word(id, false)
    }
}

impl Plug for RequestId {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let is_plain = |id: &&str| {
            (1..=64).contains(&id.len())
                && id
                    .bytes()
                    .all(|b| b.is_ascii_alphanumeric() || b"-_".contains(&b))
        };
        let id = conv
            .header("x-request-id")
            .filter(is_plain)
            .map_or_else(|| self.next(conv), str::to_owned);
        conv.host_mut().set_request_id(&id);
        conv.set_clean_header("x-request-id", id.into());
        Ok(())
    }
}
