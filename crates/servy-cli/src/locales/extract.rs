//! The messages in an application's code and templates.

use anyhow::{Context, Result};
use heck::ToSnakeCase;
use regex::Regex;
use std::sync::LazyLock;
use syn::{Data, DeriveInput, LitStr};

const LITERAL: &str = r###"(r##"(?s:.*?)"##|r#"(?s:.*?)"#|r"[^"]*"|"(?:[^"\\]|\\(?s:.))*")"###;

/// Spaces and comments.
const GAP: &str = r"(?:\s|//.*|/\*(?s:.*?)\*/)*";

static CALL: LazyLock<Regex> = LazyLock::new(|| {
    let pattern =
        format!(r"(?:\bt!\s*[(\[{{]|\blocale::translate\(){GAP}{LITERAL}(?:{GAP},{GAP}{LITERAL})?");
    Regex::new(&pattern).expect("the pattern is sound")
});

static CHOICE: LazyLock<Regex> = LazyLock::new(|| {
    let pattern =
        format!(r#"#\[derive\([^)]*\bChoice\b[^)]*\)\][^{{]*\{{(?://.*|{LITERAL}|[^}}"])*\}}"#);
    Regex::new(&pattern).expect("the pattern is sound")
});

#[derive(Debug, PartialEq)]
pub struct Message {
    pub english: String,
    pub plural: Option<String>,
}

/// Finds the messages of `t!` and `locale::translate`, and the labels of each `Choice`.
pub fn messages(source: &str) -> Result<Vec<Message>> {
    let lines = source
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let code = Vec::from_iter(lines).join("\n");
    let value = |literal: &str| {
        let parsed = syn::parse_str::<LitStr>(literal).map(|it| it.value());
        parsed.with_context(|| format!("{literal} is no string of Rust's"))
    };
    let mut messages = Vec::new();
    for call in CALL.captures_iter(&code) {
        messages.push(Message {
            english: value(&call[1])?,
            plural: call.get(2).map(|it| value(it.as_str())).transpose()?,
        });
    }
    for choice in CHOICE.find_iter(&code) {
        let labels = labels(choice.as_str()).context("a Choice cannot be read")?;
        messages.extend(labels.into_iter().map(|english| Message {
            english,
            plural: None,
        }));
    }
    messages.retain(|message| !message.english.is_empty());
    Ok(messages)
}

/// The labels of an enum's variants. They must match those that `#[derive(Choice)]` makes.
fn labels(item: &str) -> syn::Result<Vec<String>> {
    let Data::Enum(data) = syn::parse_str::<DeriveInput>(item)?.data else {
        return Ok(Vec::new());
    };
    let mut labels = Vec::new();
    for variant in data.variants {
        let name = variant.ident.to_string();
        let words = name
            .trim_start_matches("r#")
            .to_snake_case()
            .replace('_', " ");
        let mut characters = words.chars();
        let first = characters.next().into_iter().flat_map(char::to_uppercase);
        let mut label = first.chain(characters).collect();
        for attribute in variant
            .attrs
            .iter()
            .filter(|it| it.path().is_ident("choice"))
        {
            attribute.parse_nested_meta(|option| {
                let text = option.value()?.parse::<LitStr>()?.value();
                if option.path.is_ident("label") {
                    label = text;
                }
                Ok(())
            })?;
        }
        labels.push(label);
    }
    Ok(labels)
}
