//! The document's schemas, in which two types never share a name.
//!
//! schemars tells types apart by their module and their name, and two types can share both, for example after `rename`. So each request
//! body and each response gets its own generator, and the resulting components are merged by their content.

use schemars::generate::SchemaSettings;
use schemars::{Schema, SchemaGenerator};
use serde_json::{Map, Value};
use std::collections::{BTreeMap, BTreeSet};

const COMPONENTS: &str = "/components/schemas";

/// Gives one type's schema.
type Generate = fn(&mut SchemaGenerator) -> Schema;

#[derive(Default)]
pub(super) struct Schemas {
    components: Map<String, Value>,
}

/// One type's schema, and the components that it refers to.
struct Generated {
    schema: Value,
    components: Map<String, Value>,
}

impl Generated {
    fn new(generate: Generate, settings: SchemaSettings, is_inline: bool) -> Self {
        let settings = settings.with(|settings| {
            settings.definitions_path = COMPONENTS.into();
            settings.inline_subschemas = is_inline;
        });
        let mut generator = settings.into_generator();
        Self {
            schema: generate(&mut generator).into(),
            components: generator.take_definitions(true),
        }
    }

    /// Follows `$ref` to the schema that it names. A type may refer to itself, so this stops after a few steps.
    fn resolved<'a>(&'a self, schema: &'a Value) -> &'a Value {
        let follow = |schema: &&Value| self.components.get(&name_in(schema["$ref"].as_str()?)?);
        std::iter::successors(Some(schema), follow)
            .take(8)
            .last()
            .unwrap_or(schema)
    }

    /// A summary by which to compare schemas: the fields of each object with their types, and the choices of each enum.
    fn shapes(&self) -> BTreeSet<Vec<String>> {
        let mut shapes = BTreeSet::new();
        let mut unseen: Vec<&Value> = self.components.values().chain([&self.schema]).collect();
        while let Some(value) = unseen.pop() {
            if let Some(fields) = value["properties"].as_object() {
                let names: Vec<String> = fields.keys().cloned().collect();
                for (name, field) in fields {
                    if let Some(kind) = self.resolved(field)["type"].as_str() {
                        shapes.insert([&names[..], &[format!("{name}: {kind}")]].concat());
                    }
                }
                shapes.insert(names);
            }
            if let Some(choices) = value["enum"].as_array() {
                shapes.insert(
                    choices
                        .iter()
                        .filter(|choice| !choice.is_null())
                        .map(Value::to_string)
                        .collect(),
                );
            }
            unseen.extend(value.as_object().into_iter().flat_map(Map::values));
            unseen.extend(value.as_array().into_iter().flatten());
        }
        shapes
    }
}

impl Schemas {
    /// A type may deserialize differently than it serializes, so a request body's schema is inlined instead of sharing a component.
    pub(super) fn of_body(&mut self, generate: Generate) -> Value {
        self.add(Generated::new(
            generate,
            SchemaSettings::draft2020_12(),
            true,
        ))
    }

    pub(super) fn of_answer(&mut self, generate: Generate) -> Value {
        let settings = SchemaSettings::draft2020_12().for_serialize();
        let referring = Generated::new(generate, settings.clone(), false);
        let inline = Generated::new(generate, settings, true);
        // If a response has two types that schemars mistakes for one, only the inlined schema describes both.
        let has_every_type = inline.shapes().is_subset(&referring.shapes());
        self.add(if has_every_type { referring } else { inline })
    }

    pub(super) fn into_components(self) -> Map<String, Value> {
        self.components
    }

    /// Merges the new components. If a different component already has a name, the new one gets a number after that name.
    fn add(&mut self, new: Generated) -> Value {
        let mut names: BTreeMap<&str, String> = new
            .components
            .keys()
            .map(|name| (&**name, name.clone()))
            .collect();
        let mut numbers: BTreeMap<&str, u32> = BTreeMap::new();
        // A new name changes the components that refer to it, so all are compared again.
        while let Some((name, _)) = new.components.iter().find(|(name, component)| {
            let known = self.components.get(&names[name.as_str()]);
            known.is_some_and(|known| *known != renamed(component, &names))
        }) {
            let number = numbers.entry(name).or_insert(1);
            let numbered = loop {
                *number += 1;
                let numbered = format!("{name}{number}");
                if !names.values().any(|other| *other == numbered) {
                    break numbered;
                }
            };
            names.insert(name, numbered);
        }
        for (name, component) in &new.components {
            self.components
                .insert(names[name.as_str()].clone(), renamed(component, &names));
        }
        renamed(&new.schema, &names)
    }
}

fn name_in(reference: &str) -> Option<String> {
    let encoded = reference.rsplit('/').next()?;
    let decoded = percent_encoding::percent_decode_str(encoded)
        .decode_utf8()
        .ok()?;
    Some(decoded.replace("~1", "/").replace("~0", "~"))
}

/// The schema, with each reference leading to its component's new name.
fn renamed(schema: &Value, names: &BTreeMap<&str, String>) -> Value {
    let follow = |reference: &str| {
        let name = name_in(reference)?;
        let number = names.get(&*name)?.strip_prefix(&name)?;
        Some(Value::from([reference, number].concat()))
    };
    match schema {
        Value::Array(items) => items.iter().map(|item| renamed(item, names)).collect(),
        Value::Object(fields) => {
            let rename = |(key, value): (&String, &Value)| {
                let followed = value.as_str().filter(|_| key == "$ref").and_then(follow);
                (
                    key.clone(),
                    followed.unwrap_or_else(|| renamed(value, names)),
                )
            };
            Value::Object(fields.iter().map(rename).collect())
        }
        other => other.clone(),
    }
}
