use crate::crypto::hex_word;
use crate::{Conv, Plug, Result};
use std::cell::Cell;

/// Gives each request an id, which is sent as `X-Request-Id` and is in every log line that the request causes, in
/// actors too. The client's own id is kept if it is 1 to 64 letters, digits, `-` and `_`.
///
/// ```
/// use servy::{Request, plugs::RequestId, test::Client};
///
/// let client = Client::new(RequestId::new());
/// assert_eq!(client.get("/").header("x-request-id").map(str::len), Some(16));
/// assert_eq!(client.send(Request::get("/").with_header("x-request-id", "abc")).header("x-request-id"), Some("abc"));
/// ```
///
/// Ids differ, but can be predicted: they are no secrets.
#[derive(Debug, Default)]
pub struct RequestId {
    /// Seeded once, since asking the host for randomness costs as much as a header.
    sequence: Cell<Option<u64>>,
}

impl RequestId {
    /// The plug.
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
