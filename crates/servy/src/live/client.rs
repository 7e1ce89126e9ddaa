use crate::plugs::Asset;
use crate::{Conv, Plug, Result};

/// Made from js/live/ by `npm run client`, and committed, so that building Servy needs no Node.
const SOURCE: &str = include_str!("../../js/live.js");

/// The quoted hash of the source, in hex.
const ETAG: [u8; 18] = {
    let (hash, mut etag, mut index) = (xxhash_rust::const_xxh64::xxh64(SOURCE.as_bytes(), 0), [b'"'; 18], 0);
    while index < 16 {
        etag[index + 1] = b"0123456789abcdef"[(hash >> (index * 4)) as usize & 15];
        index += 1;
    }
    etag
};

static FILE: Asset = match str::from_utf8(&ETAG) {
    Ok(etag) => Asset::baked("live.js", "text/javascript; charset=utf-8", etag, SOURCE.as_bytes()),
    Err(_) => panic!("hex digits are text"),
};

/// The handler that serves the browser's side of live views, on a route of your choice.
///
/// The layout loads it with `<script type="module" src="/live.js?v=…"></script>`. It does nothing on a page that has
/// no live view.
#[derive(Clone, Copy, Debug)]
pub struct LiveClient;

impl LiveClient {
    /// See [`Asset::fingerprint`].
    pub fn fingerprint() -> &'static str {
        FILE.fingerprint()
    }
}

impl Plug for LiveClient {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        FILE.call(conv).await
    }
}
