/// A static page that `servy-bake` compiled into the program from HTML or Markdown. Used as a plug, it answers with its content.
#[derive(Clone, Copy, Debug)]
pub struct Page {
    name: &'static str,
    title: &'static str,
    html: &'static str,
}

impl Page {
    /// Called by the code that `servy-bake` writes.
    #[doc(hidden)]
    pub const fn baked(name: &'static str, title: &'static str, html: &'static str) -> Self {
        Self { name, title, html }
    }

    /// The file's path in its folder, without the extension.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// The text of the first `<h1>`, or else the name.
    pub fn title(&self) -> &'static str {
        self.title
    }

    /// The content.
    pub fn html(&self) -> &'static str {
        self.html
    }
}
