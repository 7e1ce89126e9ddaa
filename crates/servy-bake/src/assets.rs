use crate::{Bake, Error, Result, files};
use sha2::{Digest, Sha256};

impl Bake {
    /// Bakes the files in `folder` as `const ASSETS: servy::plugs::StaticFiles`, typed by their extensions.
    pub fn assets(&mut self, folder: &str) -> Result<()> {
        let copies = self.fresh_folder("assets")?;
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
            let copy = copies.join(&file.name);
            files::write(&copy, &bytes)?;
            items += &format!(
                "::servy::plugs::Asset::baked({name:?}, {content_type:?}, {etag:?}, include_bytes!({copy:?})),"
            );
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
