//! `servy gen locale`

use super::plan::{LAYOUT, LIBRARY, Plan};
use crate::locales::{self, FOLDER, Messages};
use anyhow::{Context, Result, ensure};
use regex::Regex;
use servy_bake::Catalogue;
use std::path::Path;

const MENU: &str = include_str!("../../templates/gen/locale/languages.html.txt");

/// Adds a catalogue for each of `tags` that has none, and brings all of them up to date.
pub fn add(plan: &mut Plan, tags: &[String]) -> Result<()> {
    let mut catalogues = locales::catalogues(&plan.root)?;
    for tag in tags {
        let new = Catalogue::empty(tag, Path::new(FOLDER))?;
        if catalogues.values().all(|old| old.tag() != new.tag()) {
            catalogues.insert(format!("{FOLDER}/{}.po", new.tag()), new);
        }
    }
    ensure!(
        !catalogues.is_empty(),
        "name a language, as in: servy gen locale de"
    );
    if !plan.read("build.rs")?.contains(".locales(") {
        set_up(plan)?;
    }
    let messages = Messages::of(&plan.root)?;
    let has_german = catalogues.values().any(|it| it.tag() == "de");
    for (path, mut catalogue) in catalogues {
        let tag = catalogue.tag();
        let takes_german = tag == "de" || tag.starts_with("de-") && !has_german;
        messages.update(&mut catalogue, takes_german)?;
        plan.write(&path, locales::to_text(catalogue));
    }
    Ok(())
}

fn set_up(plan: &mut Plan) -> Result<()> {
    let manifest = plan.read("Cargo.toml")?;
    if !manifest.contains(r#""locales""#) {
        let edited = replace(
            &manifest,
            r"(?m)^(servy-bake = \{.*features = \[)",
            r#"$1"locales", "#,
        )
        .or_else(|| {
            replace(
                &manifest,
                r"(?m)^(servy-bake = \{.*?) *\}",
                r#"$1, features = ["locales"] }"#,
            )
        });
        let advice =
            "this needs more in Cargo.toml. Run: cargo add --build servy-bake --features locales";
        plan.write("Cargo.toml", edited.context(advice)?);
    }

    let script = plan.read("build.rs")?;
    let step = format!("servy_bake::run(|bake| {{\n        bake.locales({FOLDER:?})?;");
    let edited = replace(&script, r"servy_bake::run\(\|bake\| \{", &step).or_else(|| {
        replace(
            &script,
            r"servy_bake::run\(\|bake\| (.*)\);",
            &format!("{step}\n        $1\n    }});"),
        )
    });
    plan.write(
        "build.rs",
        edited.context("build.rs has no servy_bake::run(|bake| …) to add to")?,
    );

    let watched = format!("watch_dir = [{FOLDER:?}, ");
    if let Some(config) = plan
        .read("wrangler.toml")
        .ok()
        .and_then(|it| replace(&it, r"watch_dir = \[", &watched))
    {
        plan.write("wrangler.toml", config);
    }

    plan.insert(
        LIBRARY,
        "parts",
        "let app = app.with_translations(TRANSLATIONS);",
    )?;
    if plan.has_pages() {
        let route = r#"choose_locale: post("/locale", servy::locale::ChooseLocale);"#;
        plan.add_route("routes", "choose_locale", route)?;
        plan.create("templates/languages.html", MENU)?;
        let language =
            r#"lang="{{ servy::locale::language() }}" dir="{{ servy::locale::direction() }}""#;
        let layout = plan.read(LAYOUT)?;
        match replace(
            &layout,
            r#"(<html[^>]*\s)lang="[\w-]*"(?: dir="\w*")?"#,
            &format!("${{1}}{language}"),
        ) {
            Some(edited) => plan.write(LAYOUT, edited),
            None if layout.contains("locale::language()") => {}
            None => eprintln!("warning: give <html> in {LAYOUT} the attributes {language}"),
        }
        plan.insert(LAYOUT, "links", r#"{% include "languages.html" %}"#)?;
    }
    Ok(())
}

/// `None` if the pattern is not found.
fn replace(text: &str, pattern: &str, replacement: &str) -> Option<String> {
    let pattern = Regex::new(pattern).expect("the pattern is sound");
    let is_found = pattern.is_match(text);
    is_found.then(|| pattern.replace(text, replacement).into_owned())
}
