use crate::{Bake, Error, Result, files};
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::path::Path;

/// `servy build` sets this variable to the folder of the package whose wrangler.toml uses Workers Static Assets.
const STATIC_ASSETS_OF: &str = "SERVY_STATIC_ASSETS_OF";

/// The headers that `StaticFiles` and `SecureHeaders` give a file at its pinned path. Cloudflare must send them too.
const HEADERS: &str = "  Cache-Control: public, max-age=31536000, immutable
  Content-Security-Policy: default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; object-src 'none'
  X-Content-Type-Options: nosniff
  Referrer-Policy: same-origin
";

impl Bake {
    /// Bakes the files in `folder` as `const ASSETS: servy::plugs::StaticFiles`. Each file's content type comes from its extension.
    pub fn assets(&mut self, folder: &str) -> Result<()> {
        self.bake_assets(folder, None)
    }

    /// Like [`assets`](Self::assets), but lets Cloudflare serve the files without running the Worker. Use it only for files that anyone may
    /// see. The application's route for the files must be `prefix` followed by `/{*path}`.
    ///
    /// If wrangler.toml names `pkg/public` under `[assets]`, `servy build` puts the files in that folder and leaves them out of the Worker.
    /// Cloudflare then serves each file's pinned path (the path that includes a hash of the content) by itself, so none of the
    /// application's plugs (its middleware and handlers) sees those requests. Every other build bakes the files into the program.
    pub fn static_assets(&mut self, folder: &str, prefix: &str) -> Result<()> {
        println!("cargo::rerun-if-env-changed={STATIC_ASSETS_OF}");
        let is_outside = std::env::var_os(STATIC_ASSETS_OF).is_some_and(|it| self.package == it);
        let parts = prefix.split('/').filter(|part| !part.is_empty());
        let prefix: String = parts.flat_map(|part| ["/", part]).collect();
        self.bake_assets(folder, is_outside.then_some(&prefix))
    }

    fn bake_assets(&mut self, folder: &str, outside_at: Option<&str>) -> Result<()> {
        let copies = self.fresh_folder("assets")?;
        let public = self.fresh_folder("servy-public")?;
        let mut types = BTreeMap::new();
        let mut items = String::new();
        for file in self.list(folder)? {
            let mut content_type = mime_guess::from_path(&file.name)
                .first_or_octet_stream()
                .to_string();
            let is_text = content_type.starts_with("text/") || content_type == "image/svg+xml";
            let bytes = if is_text || content_type.ends_with("json") {
                file.text()?.into_bytes()
            } else {
                std::fs::read(&file.path).map_err(|error| Error::new(&file.shown, error))?
            };
            if is_text {
                content_type += "; charset=utf-8";
            }
            let hash: String = Sha256::digest(&bytes)[..8]
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect();
            let name = &file.name;
            let etag = format!("\"{hash}\"");
            if let Some(prefix) = outside_at {
                let url = format!("{prefix}/{}", pinned(name, &hash));
                files::write(&public.join(&url[1..]), &bytes)?;
                items += &format!(
                    "::servy::plugs::Asset::baked({name:?}, {content_type:?}, {etag:?}, &[]).kept_at({url:?}),"
                );
                let extension = Path::new(name).extension().and_then(|it| it.to_str());
                types.extend(extension.map(|it| (it.to_owned(), content_type)));
                continue;
            }
            let copy = copies.join(&file.name);
            files::write(&copy, &bytes)?;
            items += &format!(
                "::servy::plugs::Asset::baked({name:?}, {content_type:?}, {etag:?}, include_bytes!({copy:?})),"
            );
        }
        if let Some(prefix) = outside_at {
            // There is one rule for each extension rather than for each file, since Cloudflare accepts only 100 rules.
            let mut rules = format!("{prefix}/*\n{HEADERS}");
            for (extension, content_type) in types {
                rules += &format!("{prefix}/*.{extension}\n  Content-Type: {content_type}\n");
            }
            files::write(&public.join("_headers"), rules.as_bytes())?;
        }
        // The static keeps one copy of the bytes, however often the const is used.
        self.code(&format!(
            "const ASSETS: ::servy::plugs::StaticFiles = {{
                static FILES: &[::servy::plugs::Asset] = &[{items}];
                ::servy::plugs::StaticFiles::baked(FILES)
            }};"
        ));
        Ok(())
    }
}

/// Puts the hash into the file's name. The result must match `Asset::pinned_path`.
fn pinned(path: &str, hash: &str) -> String {
    match path
        .rsplit_once('.')
        .filter(|(_, extension)| !extension.contains('/'))
    {
        Some((stem, extension)) => format!("{stem}.v-{hash}.{extension}"),
        None => format!("{path}.v-{hash}"),
    }
}
