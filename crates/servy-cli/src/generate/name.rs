//! A name as it was typed, in each form that the generated code needs.

use super::tables::Tables;
use crate::names::{contains_word, is_reserved};
use anyhow::{Result, ensure};
use heck::{ToKebabCase, ToSnakeCase, ToUpperCamelCase};
use serde::Serialize;

/// The types that generated code names beside its own.
const TYPES: &str = "Actor Add Body Box Broadcast Changes Changeset Channel Clone Context Conv Created Cursor Date DateSchema Default
    Deserialize Err Error Field Form FromParams Host Job Json JsonSchema Level Live LiveView NoContent None Ok Option Outcome PageRequest
    Params Path Read Result Run Self Serialize Socket Some StatusCode String Timestamp Value Vec View";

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

    pub fn check_module(&self) -> Result<()> {
        let is_taken =
            is_reserved(&self.snake) || contains_word("api app lib main paths router", &self.snake);
        ensure!(
            !is_taken,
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
