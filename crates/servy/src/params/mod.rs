//! The params of a request: the values that the client sent in the path, the query and the body, merged into one tree.
//!
//! ```
//! use servy::{Conv, Request, Router, test::Client};
//!
//! let client = Client::new(Router::new().post("/dens/{den}", async |conv: &mut Conv| {
//!     let params = conv.params().await?;
//!     let name = params.get("bear[name]").and_then(|name| name.as_text()).unwrap_or_default();
//!     let tags = params.get("tag").map_or(0, |tags| tags.items().len());
//!     conv.text(format!("{name} of {}, {tags} tags", params.text("den").unwrap_or_default()))
//! }));
//! let request = Request::post("/dens/north?tag[]=a&tag[]=b").with_form("bear[name]=Baloo&den=ignored");
//! assert_eq!(client.send(request).text(), "Baloo of north, 2 tags");
//! ```
//!
//! - For each top-level name, the path wins over the body, and the body over the query.
//! - `user[name]` is a member of `user`. `tag[]`, or a repeated name, makes a list. Where a single value is wanted, the last item of a
//!   list is used, so a hidden field before a checkbox can give the checkbox its default.
//! - A body may be a form, a multipart form or a JSON object. Any other type is a 415.
//!
//! To get typed values with error messages, hand the params to a [`Changeset`](crate::Changeset).

mod body;
mod charset;
mod disposition;
mod form;
mod json;
mod media_type;
mod multipart;
mod sources;
pub(crate) mod stream;

pub(crate) use body::typed_json;
pub(crate) use sources::is_plain_form;

use crate::Bytes;
use std::collections::BTreeMap;

/// Params by name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Params(BTreeMap<String, Param>);

/// One value among the params.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Param {
    /// JSON's `null`.
    Null,
    /// A JSON boolean.
    Bool(bool),
    /// A JSON number, in decimal notation.
    Number(String),
    /// Text. Every value from a path, a query or a form is text, except for a file.
    Text(String),
    /// A file from a multipart form.
    File(Upload),
    /// A list.
    List(Vec<Param>),
    /// Named members.
    Map(Params),
}

/// A file from a multipart form.
#[derive(Clone, Debug, PartialEq)]
pub struct Upload {
    file_name: String,
    content_type: String,
    bytes: Bytes,
}

impl Params {
    /// The value of a name such as `page` or `user[name]`.
    pub fn get(&self, name: &str) -> Option<&Param> {
        if !name.ends_with(']') {
            return self.0.get(name);
        }
        let (first, members) = form::split_name(name);
        members
            .iter()
            .try_fold(self.0.get(first)?, |param, member| match param {
                Param::Map(params) => params.0.get(*member),
                Param::List(items) => items.get(member.parse::<usize>().ok()?),
                _ => None,
            })
    }

    /// The value of `name`, if it is [text](Param::as_text).
    pub fn text(&self, name: &str) -> Option<&str> {
        self.get(name)?.as_text()
    }

    /// Sets the value of a name such as `page` or `user[name]`.
    pub(crate) fn set(&mut self, name: &str, value: Param) {
        let (mut key, members) = form::split_name(name);
        let mut params = self;
        for member in members {
            let outer = params.0.entry(key.to_owned()).or_insert(Param::Null);
            if !matches!(outer, Param::Map(_)) {
                *outer = Param::Map(Self::default());
            }
            let Param::Map(inner) = outer else { return };
            params = inner;
            key = member;
        }
        params.0.insert(key.to_owned(), value);
    }

    /// Each single value, under the name that a form would give it.
    pub(crate) fn flattened(&self) -> Vec<(String, &Param)> {
        fn add<'a>(name: String, param: &'a Param, values: &mut Vec<(String, &'a Param)>) {
            match param {
                Param::Map(members) => members
                    .iter()
                    .for_each(|(key, it)| add(format!("{name}[{key}]"), it, values)),
                Param::List(items) => items
                    .iter()
                    .for_each(|item| add(name.clone(), item, values)),
                _ => values.push((name, param)),
            }
        }
        let mut values = Vec::new();
        self.iter()
            .for_each(|(name, param)| add(name.to_owned(), param, &mut values));
        values
    }

    /// Each top-level name with its value, by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Param)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }
}

/// Collects names and text values into flat params, for a test or for code that has no request.
impl<K: Into<String>, V: Into<String>> FromIterator<(K, V)> for Params {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        Self(
            pairs
                .into_iter()
                .map(|(name, value)| (name.into(), Param::Text(value.into())))
                .collect(),
        )
    }
}

impl Param {
    /// The value as text, if it is text, a number or a boolean. For a list, the text of its last item.
    pub fn as_text(&self) -> Option<&str> {
        match self.last() {
            Self::Text(text) | Self::Number(text) => Some(text),
            Self::Bool(flag) => Some(if *flag { "true" } else { "false" }),
            _ => None,
        }
    }

    /// A list's items, or else this value alone.
    pub fn items(&self) -> &[Param] {
        match self {
            Self::List(items) => items,
            single => std::slice::from_ref(single),
        }
    }

    /// A list's last item, or else this value.
    pub fn last(&self) -> &Param {
        self.items().last().unwrap_or(&Self::Null)
    }
}

impl Upload {
    #[cfg(feature = "api")]
    pub(crate) fn empty() -> Self {
        Self {
            file_name: "empty".to_owned(),
            content_type: String::new(),
            bytes: Bytes::new(),
        }
    }

    /// The file name that the client gave, without any folders. The client controls this text, so do not use it as a path.
    pub fn file_name(&self) -> &str {
        &self.file_name
    }

    /// The type that the client claims.
    pub fn content_type(&self) -> &str {
        &self.content_type
    }

    /// The content.
    pub fn bytes(&self) -> &Bytes {
        &self.bytes
    }
}
