use crate::plugs::Asset;
use crate::{Conv, Plug, Result};

/// Made from js/live/ by `npm run client`, and committed, so that building Servy needs no Node.
const SOURCE: &[u8] = include_bytes!("../../js/live.js");

static FILE: Asset = script("live.js", &etag(SOURCE), SOURCE);

/// The quoted hash of the source, in hex.
pub(super) const fn etag(source: &[u8]) -> [u8; 18] {
    let hash = xxhash_rust::const_xxh64::xxh64(source, 0);
    let mut etag = [b'"'; 18];
    let mut index = 0;
    while index < 16 {
        etag[index + 1] = b"0123456789abcdef"[(hash >> (index * 4)) as usize & 15];
        index += 1;
    }
    etag
}

pub(super) const fn script(
    name: &'static str,
    etag: &'static [u8],
    source: &'static [u8],
) -> Asset {
    match str::from_utf8(etag) {
        Ok(etag) => Asset::baked(name, "text/javascript; charset=utf-8", etag, source),
        Err(_) => panic!("hex digits are text"),
    }
}

/// The route handler that serves the JavaScript client of live views, on a path of your choice.
///
/// Load the script in your layout with `<script type="module" src="/live.js?v=…"></script>`. It does nothing on a page that has no live
/// view.
#[derive(Clone, Copy, Debug)]
pub struct LiveClient;

impl LiveClient {
    /// The script's fingerprint, for the `v` in its URL. See [`Asset::fingerprint`].
    pub fn fingerprint() -> &'static str {
        FILE.fingerprint()
    }
}

impl Plug for LiveClient {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        FILE.call(conv).await
    }
}
