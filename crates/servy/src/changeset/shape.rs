//! The JSON Schema of a [`FromParams`] type. It is learnt by running the type's own checks, so the two cannot differ.

use super::{Changeset, FromParams};
use crate::params::{Param, Upload};
use serde_json::{Value, json};
use std::fmt::Display;

/// The sample values for a trial run. Each field gets the first sample that it can cast, and no check fails. So a `?` after one field
/// does not hide the later fields.
pub(super) fn samples(schema: &schemars::Schema) -> impl Iterator<Item = Param> + use<> {
    let one = schema.get("items").unwrap_or(schema.as_value());
    let own = ["examples", "enum"]
        .into_iter()
        .filter_map(|keyword| one[keyword].as_array())
        .flatten();
    let own = own.map(|value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    });
    let usual = [
        "1",
        "ann@example.com",
        "2026-01-31",
        "2026-01-31T12:00",
        "12:00",
    ]
    .map(str::to_owned);
    Vec::from_iter(own)
        .into_iter()
        .chain(usual)
        .map(Param::Text)
        .chain([Param::File(Upload::empty())])
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Shape {
    pub(super) envelope: Option<String>,
    fields: Vec<Member>,
}

#[derive(Clone, Debug)]
pub(crate) struct Member {
    /// The name as a form spells it, such as `user[name]`.
    pub(crate) name: String,
    pub(crate) schema: Value,
    pub(crate) is_required: bool,
    takes_null: bool,
    takes_empty: bool,
}

impl Shape {
    pub(crate) fn of<T: FromParams>() -> Self {
        let mut form = Changeset {
            shape: Some(Box::default()),
            ..Changeset::default()
        };
        T::from_params(&mut form);
        *form.shape.unwrap_or_default()
    }

    pub(crate) fn fields(&self) -> &[Member] {
        &self.fields
    }

    pub(crate) fn to_object(&self) -> Value {
        let mut whole = json!({ "type": "object" });
        if let Some(envelope) = &self.envelope {
            member(&mut whole, envelope, true)["type"] = "object".into();
        }
        for Member {
            name,
            schema,
            is_required,
            takes_null,
            ..
        } in &self.fields
        {
            let path = name.split(['[', ']']).filter(|part| !part.is_empty());
            let place = path.fold(&mut whole, |object, part| {
                member(object, part, *is_required)
            });
            *place = schema.clone();
            if *takes_null && schema["type"].is_string() {
                place["type"] = json!([schema["type"], "null"]);
                if let Some(Value::Array(choices)) = place.get_mut("enum") {
                    choices.push(Value::Null);
                }
            }
        }
        whole
    }

    /// Starts a field, to which the following calls apply. A field that is read twice gets the checks of both reads.
    pub(super) fn begin(&mut self, name: &str, schema: schemars::Schema) {
        let name = self
            .envelope
            .as_ref()
            .map_or_else(|| name.to_owned(), |outer| format!("{outer}[{name}]"));
        let earlier = self
            .fields
            .extract_if(.., |field| field.name == name)
            .next();
        let schema = Value::Object(schema.as_object().cloned().unwrap_or_default());
        let new = Member {
            name,
            schema,
            is_required: false,
            takes_null: true,
            takes_empty: false,
        };
        self.fields.push(earlier.unwrap_or(new));
    }

    pub(super) fn set(&mut self, keyword: &str, value: impl Into<Value>) {
        if let Some(field) = self.fields.last_mut() {
            field.schema[keyword] = value.into();
        }
    }

    pub(super) fn require(&mut self) {
        self.refuse_blank();
        self.fields
            .last_mut()
            .into_iter()
            .for_each(|field| field.is_required = true);
    }

    pub(super) fn refuse_blank(&mut self) {
        let Some(field) = self.fields.last_mut() else {
            return;
        };
        field.takes_null = false;
        let min = match field.schema["type"].as_str() {
            Some("string") => "minLength",
            Some("array") => "minItems",
            _ => return,
        };
        if !field.takes_empty && field.schema[min].as_u64().unwrap_or(0) == 0 {
            self.set(min, 1);
        }
    }

    pub(super) fn allow_empty(&mut self) {
        self.fields
            .last_mut()
            .into_iter()
            .for_each(|field| field.takes_empty = true);
    }

    pub(super) fn length(&mut self, min: usize, max: usize) {
        self.set("minLength", min);
        if u32::try_from(max).is_ok_and(|max| max < u32::MAX) {
            self.set("maxLength", max);
        }
    }

    /// JSON Schema bounds only numbers.
    pub(super) fn range(&mut self, min: &dyn Display, max: &dyn Display) {
        for (keyword, bound) in [("minimum", min), ("maximum", max)] {
            if let bound @ Value::Number(_) = self.value(bound.to_string()) {
                self.set(keyword, bound);
            }
        }
    }

    pub(super) fn one_of(&mut self, choices: &mut dyn Iterator<Item = String>) {
        let choices: Value = choices.map(|choice| self.value(choice)).collect();
        self.set("enum", choices);
    }

    /// Converts `text` to a JSON value of the current field's type.
    fn value(&self, text: String) -> Value {
        let is_text = self
            .fields
            .last()
            .is_none_or(|field| field.schema["type"] == "string");
        crate::from_json(&text)
            .ok()
            .filter(|_| !is_text)
            .unwrap_or(Value::String(text))
    }
}

fn member<'a>(object: &'a mut Value, name: &str, is_required: bool) -> &'a mut Value {
    object["type"] = "object".into();
    if is_required {
        let mut names = object["required"].as_array().cloned().unwrap_or_default();
        names.retain(|other| other != name);
        names.push(name.into());
        object["required"] = names.into();
    }
    &mut object["properties"][name]
}
