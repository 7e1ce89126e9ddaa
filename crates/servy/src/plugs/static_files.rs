use crate::message::conditional::{self, Verdict};
use crate::{Bytes, Conv, Error, Plug, Result};

/// A file that was baked into the program.
#[derive(Clone, Copy, Debug)]
pub struct Asset {
    path: &'static str,
    content_type: &'static str,
    etag: &'static str,
    bytes: &'static [u8],
}

impl Asset {
    /// Called by the code that `servy-bake` writes. `etag` has its quotes.
    #[doc(hidden)]
    pub const fn baked(
        path: &'static str,
        content_type: &'static str,
        etag: &'static str,
        bytes: &'static [u8],
    ) -> Self {
        Self {
            path,
            content_type,
            etag,
            bytes,
        }
    }

    /// The path inside its folder.
    pub fn path(&self) -> &'static str {
        self.path
    }

    /// A hash of the content. Link to the asset with `?v=` and this, and browsers keep it for a year.
    pub fn fingerprint(&self) -> &'static str {
        self.etag.trim_matches('"')
    }
}

/// Serves baked files, as the handler of a route that ends in `{*path}`.
///
/// A request whose `?v=` is the file's [fingerprint](Asset::fingerprint) may be cached for a year. Any other is
/// checked again on each use, by its ETag. A request for one byte range gets just that. Where the request has
/// `Authorization`, only its own client may keep the answer.
///
/// ```
/// use servy::plugs::{Asset, StaticFiles};
/// use servy::{Router, test::Client};
///
/// # const ASSETS: StaticFiles = StaticFiles::baked(&[Asset::baked("site.css", "text/css", "\"1f\"", b"p{}")]);
/// // `servy-bake` wrote ASSETS from the folder assets/.
/// let client = Client::new(Router::new().get("/assets/{*path}", ASSETS));
/// assert_eq!(client.get("/assets/site.css").text(), "p{}");
/// ```
#[derive(Clone, Copy, Debug)]
pub struct StaticFiles(&'static [Asset]);

impl StaticFiles {
    /// Called by the code that `servy-bake` writes. `assets` are sorted by path.
    #[doc(hidden)]
    pub const fn baked(assets: &'static [Asset]) -> Self {
        Self(assets)
    }

    /// The file at `path`.
    ///
    /// # Panics
    /// If there is none. In a `const`, that fails the build.
    pub const fn expect(&self, path: &str) -> &'static Asset {
        let mut rest = self.0;
        while let [asset, others @ ..] = rest {
            if same_bytes(asset.path.as_bytes(), path.as_bytes()) {
                return asset;
            }
            rest = others;
        }
        panic!("there is no such file among the baked assets")
    }
}

const fn same_bytes(mut left: &[u8], mut right: &[u8]) -> bool {
    while let ([a, left_rest @ ..], [b, right_rest @ ..]) = (left, right) {
        if *a != *b {
            return false;
        }
        left = left_rest;
        right = right_rest;
    }
    left.is_empty() && right.is_empty()
}

impl Plug for StaticFiles {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let path: String = conv.param("path")?;
        let found = self
            .0
            .binary_search_by_key(&path.as_str(), |asset| asset.path);
        self.0[found.map_err(|_| Error::not_found("File not found!"))?]
            .call(conv)
            .await
    }
}

/// Tells the session to leave alone an answer that is `private` only because its request has `Authorization`.
pub(crate) struct SessionIndependent;

/// Serves this one file, as [`StaticFiles`] would.
impl Plug for Asset {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let is_pinned = conv
            .query("v")
            .is_some_and(|version| version == self.fingerprint());
        let is_guarded = conv.header("authorization").is_some();
        if is_guarded {
            conv.assign(SessionIndependent);
        }
        let cache_control = match (is_guarded, is_pinned) {
            (false, true) => "public, max-age=31536000, immutable",
            (false, false) => "public, no-cache",
            (true, true) => "private, max-age=31536000, immutable",
            (true, false) => "private, no-cache",
        };
        conv.set_header("cache-control", cache_control)
            .set_header("etag", self.etag);
        match conditional::evaluate(conv.headers(), conv.response().headers()) {
            Verdict::NotModified => {
                return conv
                    .send(self.content_type, self.bytes)
                    .and_then(|()| conv.send_not_modified());
            }
            Verdict::Failed => return Err(conditional::failed()),
            Verdict::Send => conv.set_header("accept-ranges", "bytes"),
        };
        match conv.choose_range(self.etag, self.bytes.len() as u64) {
            None => conv.send(self.content_type, self.bytes),
            Some(range) if range.is_empty() => Ok(()),
            // Not as a constant, which a host would remember for each of countless ranges.
            Some(range) => conv.send(
                self.content_type,
                Bytes::from_static(&self.bytes[range.start as usize..range.end as usize]),
            ),
        }
    }
}
