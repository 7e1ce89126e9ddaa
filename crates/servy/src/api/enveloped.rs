use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Serialize, Serializer};
use std::borrow::Cow;

/// Wraps a value in a JSON object whose only key is the name of the value's type, with a lowercase first letter. An
/// `Enveloped<PolarBear>` is `{"polarBear": {…}}`. `#[schemars(rename = "…")]` chooses another name.
///
/// Use it only with types of your own. For other types, such as `Vec<Bear>`, schemars makes up a name, and may change that name. For a
/// list, declare a newtype such as `struct Bears(Vec<Bear>)`.
#[derive(Debug)]
pub struct Enveloped<T>(pub T);

fn key<T: JsonSchema>() -> String {
    let mut name = T::schema_name().into_owned();
    name.get_mut(..1)
        .into_iter()
        .for_each(str::make_ascii_lowercase);
    name
}

impl<T: Serialize + JsonSchema> Serialize for Enveloped<T> {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.collect_map([(key::<T>(), &self.0)])
    }
}

impl<T: JsonSchema> JsonSchema for Enveloped<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        format!("Enveloped{}", T::schema_name()).into()
    }

    fn schema_id() -> Cow<'static, str> {
        format!("servy::api::Enveloped<{}>", T::schema_id()).into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let key = key::<T>();
        json_schema!({ "type": "object", "properties": { &key: generator.subschema_for::<T>() }, "required": [key] })
    }
}
