use crate::{Bake, Result, files};

impl Bake {
    /// Bakes the [Askama](https://docs.rs/askama) templates in `folder`, for `#[servy::view("path")]`.
    pub fn templates(&mut self, folder: &str) -> Result<()> {
        // Askama reads only plain UTF-8, so it is pointed at clean copies.
        let copies = self.fresh_folder("templates")?;
        for file in self.list(folder)? {
            files::write(&copies.join(&file.name), file.text()?.as_bytes())?;
        }
        let config = self.out.join("askama.toml");
        let copies = serde_json::Value::from(copies.to_string_lossy());
        let escaper = "path = \"::servy::__private::Escaper\"\nextensions = [\"html\", \"htm\", \"svg\", \"xml\"]";
        files::write(
            &config,
            format!("[general]\ndirs = [{copies}]\n[[escaper]]\n{escaper}\n").as_bytes(),
        )
    }
}
