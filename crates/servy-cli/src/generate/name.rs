//! A name as it was typed, in each form that the generated code needs.

use crate::names::{contains_word, is_reserved};
use anyhow::{Result, ensure};
use heck::{ToKebabCase, ToSnakeCase, ToUpperCamelCase};
use serde::Serialize;

/// The types that generated code names beside its own.
const TYPES: &str = "Actor Add Body Box Broadcast Changes Changeset Channel Clone Context Conv Created Cursor Date DateSchema Default
    Deserialize Err Error Field Form FromParams Host Job Json JsonSchema Level Live LiveView NoContent None Ok Option Outcome PageRequest
    Params Path Read Result Run Self Serialize Socket Some StatusCode String Timestamp Value Vec View";

const IRREGULAR: [(&str, &str); 6] = [
    ("child", "children"),
    ("man", "men"),
    ("mouse", "mice"),
    ("person", "people"),
    ("wolf", "wolves"),
    ("woman", "women"),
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

    pub fn plural(&self) -> String {
        let (start, word) = self
            .snake
            .split_at(self.snake.rfind('_').map_or(0, |place| place + 1));
        let ends_in = |endings: &[&str]| endings.iter().any(|ending| word.ends_with(ending));
        match IRREGULAR.iter().find(|(one, _)| *one == word) {
            Some((_, many)) => format!("{start}{many}"),
            None if ends_in(&["s", "x", "z", "ch", "sh"]) => format!("{start}{word}es"),
            None if ends_in(&["y"]) && !ends_in(&["ay", "ey", "oy", "uy"]) => {
                format!("{start}{}ies", &word[..word.len() - 1])
            }
            None => format!("{start}{word}s"),
        }
    }

    pub fn looks_plural(&self) -> bool {
        self.snake.ends_with('s')
            && !["ss", "us", "is"]
                .iter()
                .any(|ending| self.snake.ends_with(ending))
    }
}
