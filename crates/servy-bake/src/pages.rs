use crate::{Bake, Error, Result};
use pulldown_cmark::{Event, Options, Parser};
use std::collections::BTreeMap;

impl Bake {
    /// Bakes the `.html` and `.md` files in `folder` as `const PAGES: &[servy::html::Page]`, sorted by name.
    ///
    /// A page is content for the layout, not a whole document. Markdown is CommonMark with tables, footnotes and
    /// strikethrough.
    pub fn pages(&mut self, folder: &str) -> Result<()> {
        let mut pages = BTreeMap::new();
        for file in self.list(folder)? {
            let (name, extension) = file.name.rsplit_once('.').unwrap_or((&file.name, ""));
            let html = match extension.to_lowercase().as_str() {
                "html" | "htm" => file.text()?,
                "md" | "markdown" => markdown(&file.text()?),
                _ => {
                    return Err(Error::new(
                        &file.shown,
                        "a page's name must end in .html or .md",
                    ));
                }
            };
            let title = first_heading(&html).unwrap_or_else(|| name.to_owned());
            let item = format!(
                "::servy::html::Page::baked({name:?}, {title:?}, {:?}),",
                html.trim()
            );
            if let Some((_, twin)) = pages.insert(name.to_owned(), (item, file.shown.clone())) {
                return Err(Error::new(
                    &file.shown,
                    format!("{} has the same name. Keep one.", twin.display()),
                ));
            }
        }
        let items: String = pages.into_values().map(|(item, _)| item).collect();
        self.code(&format!(
            "const PAGES: &[::servy::html::Page] = &[{items}];"
        ));
        Ok(())
    }
}

fn markdown(text: &str) -> String {
    let options =
        Options::ENABLE_TABLES | Options::ENABLE_FOOTNOTES | Options::ENABLE_STRIKETHROUGH;
    let mut html = String::new();
    pulldown_cmark::html::push_html(&mut html, Parser::new_ext(text, options));
    html
}

/// The words of the first `<h1>`, without tags and with entities resolved.
fn first_heading(html: &str) -> Option<String> {
    let lower = html.to_ascii_lowercase();
    let start = lower.find("<h1")?;
    let heading = &html[start..start + lower[start..].find("</h1")?];
    let text: String = heading
        .split('<')
        .filter_map(|part| Some(part.split_once('>')?.1))
        .collect();
    let words: Vec<String> = text.split_whitespace().map(resolve_entities).collect();
    Some(words.join(" ")).filter(|title| !title.is_empty())
}

/// Resolves HTML entities with the Markdown parser, which has a table of them. Other punctuation is escaped so that it stays as it is.
fn resolve_entities(word: &str) -> String {
    let mut escaped = String::new();
    for (index, character) in word.char_indices() {
        let is_of_entity =
            matches!(character, '&' | ';') || character == '#' && word[..index].ends_with('&');
        if character.is_ascii_punctuation() && !is_of_entity {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    let text = |event| {
        if let Event::Text(text) = event {
            Some(text.into_string())
        } else {
            None
        }
    };
    Parser::new(&escaped).filter_map(text).collect()
}
