use crate::Result;
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use std::cell::Cell;
use std::collections::BTreeMap;

/// The contents of one browser's session, which can be at most about 3 KB of JSON. If the contents change, they are saved in the
/// response's cookie.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct SessionData {
    /// Each name with its JSON.
    values: BTreeMap<String, String>,
    flash: Option<Flash>,
    /// In seconds since 1970. A client may keep a cookie for longer than it was told to.
    pub(super) expires: u64,
    #[serde(skip)]
    pub(super) is_changed: bool,
    #[serde(skip)]
    is_flash_shown: Cell<bool>,
}

/// A one-time message, such as "Saved", that stays in the session until a page shows it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Flash {
    kind: String,
    message: String,
}

impl SessionData {
    /// The value under `name`, if there is one of this type.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        crate::from_json(self.values.get(name)?).ok()
    }

    /// Stores `value` under `name`.
    pub fn insert(&mut self, name: &str, value: impl Serialize) -> Result<()> {
        self.values
            .insert(name.to_owned(), serde_json::to_string(&value)?);
        self.is_changed = true;
        Ok(())
    }

    /// Removes the value under `name`.
    pub fn remove(&mut self, name: &str) {
        self.is_changed |= self.values.remove(name).is_some();
    }

    /// Removes everything from the session.
    pub fn clear(&mut self) {
        *self = Self {
            is_changed: true,
            ..Self::default()
        };
    }

    /// Stores a flash message until a page shows it with [`Conv::flash`](crate::Conv::flash). `kind` is a label that the application
    /// chooses, such as `info` or `error`.
    pub fn set_flash(&mut self, kind: &str, message: impl Into<String>) {
        self.flash = Some(Flash::new(kind, message.into()));
        self.is_flash_shown.set(false);
        self.is_changed = true;
    }

    /// The application's values as JSON. Servy's own values, such as the login's token, are left out.
    pub(super) fn applications_values(&self) -> Vec<(String, String)> {
        let own = self
            .values
            .iter()
            .filter(|(name, _)| !name.starts_with("servy."));
        own.map(|(name, json)| (name.clone(), json.clone()))
            .collect()
    }

    pub(crate) fn has_flash(&self) -> bool {
        self.flash.is_some()
    }

    pub(super) fn show_flash(&self) -> Option<&Flash> {
        self.flash
            .as_ref()
            .inspect(|_| self.is_flash_shown.set(true))
    }

    pub(super) fn drop_shown_flash(&mut self) {
        if self.is_flash_shown.get() {
            self.flash = None;
            self.is_changed = true;
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.values.is_empty() && self.flash.is_none()
    }
}

impl Flash {
    pub(crate) fn new(kind: &str, message: String) -> Self {
        Self {
            kind: kind.to_owned(),
            message,
        }
    }

    /// The label that the application gave the message, such as `info` or `error`.
    pub fn kind(&self) -> &str {
        &self.kind
    }

    /// The message, as text.
    pub fn message(&self) -> &str {
        &self.message
    }
}
