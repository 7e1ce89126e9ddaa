use crate::message::conditional::{self, Verdict};
use crate::{Bytes, Conv, Error, Host, Plug, Result};
use futures_util::future::LocalBoxFuture;

/// What stands before a fingerprint in a file's name.
const PIN: &str = ".v-";

/// A static file that `servy-bake` compiled ("baked") into the program.
#[derive(Clone, Copy, Debug)]
pub struct Asset {
    path: &'static str,
    content_type: &'static str,
    etag: &'static str,
    bytes: &'static [u8],
    /// Set if the host keeps the bytes, which are then not in the program.
    outside: Option<Outside>,
}

#[derive(Clone, Copy, Debug)]
struct Outside {
    url: &'static str,
    /// A function pointer, so that only a program with such assets links the code that reads them.
    read: fn(&Host, &'static str) -> LocalBoxFuture<'static, Result<Bytes>>,
}

#[allow(missing_docs)]
pub trait AssetStore {
    fn read(&self, url: &str) -> LocalBoxFuture<'static, Result<Bytes>>;
}

fn read_outside(host: &Host, url: &'static str) -> LocalBoxFuture<'static, Result<Bytes>> {
    match host.capability::<dyn AssetStore>() {
        Some(store) => store.read(url),
        None => Box::pin(async {
            Err(Error::internal(
                "turn on the feature `fetch` of servy-worker",
            ))
        }),
    }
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
            outside: None,
        }
    }

    /// Called by the code that `servy-bake` writes, for an asset that Workers Static Assets has at `url`.
    #[doc(hidden)]
    pub const fn kept_at(self, url: &'static str) -> Self {
        let outside = Outside {
            url,
            read: read_outside,
        };
        Self {
            outside: Some(outside),
            ..self
        }
    }

    /// The file's path with its fingerprint in the name, such as `site.v-1f2e.css`. Use this path in links: browsers cache the file for
    /// a year, and Cloudflare can serve it without running the Worker.
    pub fn pinned_path(&self) -> String {
        let name = self.path.rfind('/').map_or(0, |slash| slash + 1);
        let dot = self.path[name..]
            .rfind('.')
            .map_or(self.path.len(), |dot| name + dot);
        let (stem, extension) = self.path.split_at(dot);
        format!("{stem}{PIN}{}{extension}", self.fingerprint())
    }

    /// The path inside its folder.
    pub fn path(&self) -> &'static str {
        self.path
    }

    /// A hash of the content. A link with this hash as `?v=` is cached for a year, like a link to [`pinned_path`](Self::pinned_path).
    pub fn fingerprint(&self) -> &'static str {
        self.etag.trim_matches('"')
    }
}

/// Serves the static files that `servy-bake` compiled into the program. Use it as the handler of a route that ends in `{*path}`.
///
/// A file that is requested by its [pinned path](Asset::pinned_path), or with its fingerprint as `?v=`, may be cached for a year.
/// Otherwise caches must revalidate the file by its ETag on each use.
///
/// A request for a single byte range gets only that range. If the request has an `Authorization` header, the response is `private`, so
/// that shared caches do not store it.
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
        let find = |path: &str| {
            let place = self.0.binary_search_by_key(&path, |asset| asset.path);
            place.ok().map(|place| &self.0[place])
        };
        if let Some(asset) = find(&path) {
            return asset.call(conv).await;
        }
        // A page from before a deploy links to an older fingerprint. It gets the current file, but without the long cache lifetime.
        let (asset, fingerprint) = path
            .rsplit_once(PIN)
            .and_then(|(stem, rest)| {
                let (fingerprint, extension) = rest.split_at(rest.find('.').unwrap_or(rest.len()));
                Some((find(&[stem, extension].concat())?, fingerprint))
            })
            .ok_or_else(|| Error::not_found("File not found!"))?;
        asset.serve(conv, fingerprint == asset.fingerprint()).await
    }
}

/// Tells the session plug not to change a response that is `private` only because its request has `Authorization`.
pub(crate) struct SessionIndependent;

/// Serves this one file, as [`StaticFiles`] would.
impl Plug for Asset {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let is_pinned = conv
            .query("v")
            .is_some_and(|version| version == self.fingerprint());
        self.serve(conv, is_pinned).await
    }
}

impl Asset {
    async fn serve(&self, conv: &mut Conv, is_pinned: bool) -> Result<()> {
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
        let bytes = match self.outside {
            Some(Outside { url, read }) => read(conv.host(), url).await?,
            None => Bytes::from_static(self.bytes),
        };
        match conv.choose_range(self.etag, bytes.len() as u64) {
            None if self.outside.is_none() => conv.send(self.content_type, self.bytes),
            None => conv.send(self.content_type, bytes),
            Some(range) if range.is_empty() => Ok(()),
            // Do not send a range as a constant body: a host caches those, and would keep a copy of each of countless ranges.
            Some(range) => conv.send(
                self.content_type,
                bytes.slice(range.start as usize..range.end as usize),
            ),
        }
    }
}
