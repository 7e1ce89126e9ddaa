//! A name as it was typed, in each form that the generated code needs.

use super::plan::mentions;
use super::tables::Tables;
use crate::names::{contains_word, is_reserved};
use anyhow::{Result, ensure};
use heck::{ToKebabCase, ToSnakeCase, ToUpperCamelCase};
use serde::Serialize;

/// Rust's prelude, and what all generated code imports.
const TYPES: &str = "Box Clone Debug Default Deserialize Err FromParams JsonSchema None Ok Option Result Self Serialize Some String Vec";

/// Where pluralizer's rules give a word that people do not use, such as `viri`.
const EXCEPTIONS: [(&str, &str); 13] = [
    ("epoch", "epochs"),
    ("german", "germans"),
    ("gulf", "gulfs"),
    ("lens", "lenses"),
    ("monarch", "monarchs"),
    ("schema", "schemas"),
    ("shaman", "shamans"),
    ("species", "species"),
    ("specimen", "specimens"),
    ("stomach", "stomachs"),
    ("talisman", "talismans"),
    ("virus", "viruses"),
    ("waltz", "waltzes"),
];

#[derive(Clone, Serialize)]
pub struct Name {
    /// `polar_bear`
    pub snake: String,
    /// `PolarBear`
    pub camel: String,
    /// `polar-bear`
    pub kebab: String,
    /// `polar bear`
    pub words: String,
    /// `Polar bear`
    pub label: String,
}

impl Name {
    /// `what` is what it is to name, such as `a field`.
    pub fn parse(typed: &str, what: &str) -> Result<Self> {
        let typed = typed.trim();
        let is_plain = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '-');
        ensure!(
            typed.starts_with(|c: char| c.is_ascii_alphabetic())
                && typed.chars().all(is_plain)
                && typed.len() <= 40,
            "{typed:?} cannot name {what}. Start with a letter, and use up to 40 of a to z, digits and _"
        );
        let snake = typed.to_snake_case();
        let words = snake.replace('_', " ");
        let label = words[..1].to_uppercase() + &words[1..];
        Ok(Self {
            camel: snake.to_upper_camel_case(),
            kebab: snake.to_kebab_case(),
            snake,
            words,
            label,
        })
    }

    pub fn of_type(typed: &str) -> Result<Self> {
        let name = Self::parse(typed, "a type")?;
        ensure!(
            !contains_word(TYPES, &name.camel),
            "Rust or Servy has a use for the name {}. Choose another",
            name.camel
        );
        Ok(name)
    }

    /// Fails if the template imports or declares another type of this name.
    pub fn check_unused_in(&self, template: &str) -> Result<()> {
        let mut declarations = template
            .lines()
            .filter(|line| line.starts_with("use ") || line.contains("struct "));
        ensure!(
            !declarations.any(|line| mentions(line, &self.camel)),
            "the generated code has another use for the name {}. Choose another",
            self.camel
        );
        Ok(())
    }

    /// What the code of this type calls one of Servy's, which may have the same name.
    pub fn foreign(&self, name: &str) -> String {
        let prefix = if name == self.camel { "Servy" } else { "" };
        format!("{prefix}{name}")
    }

    /// What its `use` says for that.
    pub fn import_of(&self, name: &str) -> String {
        match self.foreign(name) {
            alias if alias != name => format!("{name} as {alias}"),
            same => same,
        }
    }

    pub fn can_be_module(&self) -> bool {
        !is_reserved(&self.snake) && !contains_word("api app lib main paths router", &self.snake)
    }

    pub fn check_module(&self) -> Result<()> {
        ensure!(
            self.can_be_module(),
            "Rust or Servy has a use for the name {}. Choose another",
            self.snake
        );
        Ok(())
    }

    /// Only the last word changes.
    fn inflected(&self, count: isize) -> String {
        let (start, word) = self
            .snake
            .split_at(self.snake.rfind('_').map_or(0, |place| place + 1));
        let inflected = match EXCEPTIONS.iter().find(|(one, _)| *one == word) {
            Some((one, _)) if count == 1 => one.to_string(),
            Some((_, many)) => many.to_string(),
            None => pluralizer::pluralize(word, count, false),
        };
        format!("{start}{inflected}")
    }

    /// The plural, unless the application has the table under a regular one, such as `potatos`, which earlier releases wrote.
    pub fn table(&self, tables: &Tables) -> String {
        let plural = self.inflected(2);
        let regular = ["s", "es"].map(|ending| format!("{}{ending}", self.snake));
        let mut candidates = [&plural].into_iter().chain(&regular);
        candidates
            .find(|name| tables.named(name).is_some())
            .unwrap_or(&plural)
            .clone()
    }

    pub fn looks_plural(&self) -> bool {
        self.snake.ends_with('s')
            && self.inflected(2) == self.snake
            && self.inflected(1) != self.snake
    }
}
