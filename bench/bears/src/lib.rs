//! The work behind the benchmark's routes, the same for every Rust contender.

use askama::Template;
use serde::{Deserialize, Serialize};
use std::sync::LazyLock;

pub const TEXT: &str = "Bears, Lions, Tigers";
pub const HTML: &str = "text/html; charset=utf-8";
pub const PROBLEM: &str = "application/problem+json";
pub const ROUTES: usize = 1000;

#[derive(Clone, Serialize, Deserialize)]
pub struct Bear {
    id: u64,
    name: String,
    r#type: String,
    #[serde(default)]
    hibernating: bool,
}

#[derive(Deserialize)]
pub struct NewBear {
    name: Option<String>,
    r#type: Option<String>,
}

pub static BEARS: LazyLock<Vec<Bear>> =
    LazyLock::new(|| serde_json::from_str(include_str!("../../../data/bears.json")).unwrap());

static BY_NAME: LazyLock<Vec<Bear>> = LazyLock::new(|| {
    let mut bears = BEARS.clone();
    bears.sort_by(|a, b| a.name.cmp(&b.name));
    bears
});

static ROWS: LazyLock<Vec<Bear>> =
    LazyLock::new(|| BEARS.iter().cycle().take(1000).cloned().collect());

#[derive(Template)]
#[template(
    ext = "html",
    source = "<h1>All The Bears!</h1><ul>{% for bear in self.0 %}<li>{{ bear.name }} - {{ bear.type }}</li>{% endfor %}</ul>"
)]
struct List<'a>(&'a [Bear]);

#[derive(Template)]
#[template(
    ext = "html",
    source = "<h1>Show Bear</h1><p>Is {{ self.0.name }} hibernating? <strong>{{ self.0.hibernating }}</strong></p>"
)]
struct Show<'a>(&'a Bear);

#[derive(Template)]
#[template(ext = "html", source = "No {{ self.0 }} here!")]
struct Missing<'a>(&'a str);

pub fn list() -> String {
    List(&BY_NAME).render().unwrap()
}

pub fn rows() -> String {
    List(&ROWS).render().unwrap()
}

pub fn show(id: u64) -> Option<String> {
    BEARS
        .iter()
        .find(|bear| bear.id == id)
        .map(|bear| Show(bear).render().unwrap())
}

pub fn missing(path: &str) -> String {
    Missing(path).render().unwrap()
}

/// The 422 for a bear with a blank field.
pub fn problem(bear: &NewBear) -> String {
    let fields = [("name", &bear.name), ("type", &bear.r#type)];
    let blank = fields
        .iter()
        .filter(|(_, value)| value.as_ref().is_none_or(|value| value.trim().is_empty()));
    let (details, errors): (Vec<_>, Vec<_>) = blank
        .map(|(name, _)| {
            (
                format!("{name} can't be blank"),
                format!(r#""{name}":["can't be blank"]"#),
            )
        })
        .unzip();
    let detail = details.join("; ");
    let errors = errors.join(",");
    format!(
        r#"{{"type":"about:blank","title":"Unprocessable Entity","status":422,"detail":"{detail}.","errors":{{{errors}}}}}"#
    )
}
