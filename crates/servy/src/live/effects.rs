//! What a view asks for besides new HTML, and the message that takes both to the client.

use super::diff::Piece;
use super::stream::StreamOp;
use crate::session::Flash;
use serde::Serialize;

#[derive(Default, Serialize)]
pub(super) struct Update {
    /// The id of the message that this answers.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub(super) id: String,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) mounted: bool,
    /// The view has begun to watch a query, so the client's pings now also refresh what the page shows.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) watches: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) html: Option<Vec<Piece>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) error: Option<String>,
    /// The flash, signed, for the page that a redirect leads to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) flash_cookie: Option<String>,
    #[serde(flatten)]
    pub(super) effects: Effects,
}

#[derive(Default, Serialize)]
pub(super) struct Effects {
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) streams: Vec<StreamOp>,
    /// Each event's name, with its payload as JSON.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) events: Vec<(String, String)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) commands: Vec<String>,
    /// As JSON.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) reply: Option<String>,
    /// The target, and whether it replaces the current entry of the history.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) patch: Option<(String, bool)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) redirect: Option<String>,
    /// Whether the redirect needs no page load. A client from before a deploy may ignore this field, and still follows the redirect.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub(super) navigates: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) flash: Option<Flash>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) title: Option<String>,
}

impl Effects {
    /// Drops every effect but the redirect and its flash, for a visitor who may no longer see the view.
    pub(super) fn into_farewell(self) -> Self {
        Self {
            redirect: self.redirect,
            navigates: self.navigates,
            flash: self.flash,
            ..Self::default()
        }
    }
}
