//! The enum of a field such as `status:enum:open:closed`.

use super::name::Name;
use anyhow::{Result, ensure};
use heck::ToSnakeCase;
use serde::Serialize;

#[derive(Serialize)]
pub struct Choice {
    pub name: String,
    variants: Vec<Variant>,
}

#[derive(Serialize)]
struct Variant {
    name: String,
    value: String,
    label: String,
    /// The derive would make another value of its name, as of `Level2` for `level_2`.
    needs_value: bool,
}

impl Choice {
    pub fn parse(name: String, values: &[&str], typed: &str) -> Result<Self> {
        ensure!(
            values.len() > 1,
            "{typed} needs two values or more, as in status:enum:open:closed"
        );
        let mut variants: Vec<Variant> = Vec::new();
        for value in values {
            let Name {
                snake,
                camel,
                label,
                ..
            } = Name::parse(value, "a value of an enum")?;
            ensure!(
                camel != "Self",
                "Rust has a use for the name Self. Choose another"
            );
            ensure!(
                variants.iter().all(|other| other.name != camel),
                "{typed} has the value {snake} twice"
            );
            let derived = camel.to_snake_case();
            variants.push(Variant {
                needs_value: derived != snake,
                label: label[..1].to_owned() + &derived[1..].replace('_', " "),
                name: camel,
                value: snake,
            });
        }
        Ok(Self { name, variants })
    }

    /// Two values as a form has them, and the first as a page shows it.
    pub fn samples(&self) -> [String; 3] {
        let [first, second] = [&self.variants[0], &self.variants[1]];
        [
            first.value.clone(),
            second.value.clone(),
            first.label.clone(),
        ]
    }
}
