//! Reads the pages of the application, which are JSON.

use serde_json::Value;

fn unescaped(html: &str) -> String {
    let entities = [
        ("&quot;", "\""),
        ("&#39;", "'"),
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&amp;", "&"),
    ];
    entities
        .iter()
        .fold(html.to_owned(), |text, (entity, character)| {
            text.replace(entity, character)
        })
}

pub fn of_live(html: &str) -> Value {
    let json = html
        .split("<pre>")
        .nth(1)
        .unwrap()
        .split("</pre>")
        .next()
        .unwrap();
    serde_json::from_str(&unescaped(json)).unwrap()
}

/// What a browser sends for this page's form, once these fields have been typed in.
pub fn filled(page: &Value, typed: &[(&str, &str)]) -> Vec<(String, String)> {
    let mut fields = Vec::new();
    for input in page["hidden"].as_str().unwrap().split("name=\"").skip(1) {
        let parts: Vec<_> = input.split('"').collect();
        fields.push((parts[0].to_owned(), unescaped(parts[2])));
    }
    for (name, value) in page["values"].as_object().unwrap() {
        let value = value
            .as_str()
            .unwrap()
            .replace("\r\n", "\n")
            .replace('\n', "\r\n");
        fields.push((name.clone(), value));
    }
    fields.retain(|(name, _)| typed.iter().all(|(other, _)| name != other));
    fields.extend(
        typed
            .iter()
            .map(|(name, value)| (name.to_string(), value.to_string())),
    );
    fields
}

pub fn borrowed(fields: &[(String, String)]) -> Vec<(&str, &str)> {
    fields
        .iter()
        .map(|(name, value)| (&**name, &**value))
        .collect()
}
