//! Which tickets a list or a column of the board shows.

use super::Status;
use crate::scopes;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::changeset::FromParams;
use servy::params::Params;
use servy::repo::{Listing, Page, PageRequest, Query, Repo};
use servy::sql::Json;
use servy::{Changeset, Error, Result, sql};

/// A ticket without its long text.
#[derive(Serialize, JsonSchema, sql::Row)]
pub struct Card {
    pub id: u32,
    pub title: String,
    pub status: Status,
    pub assignee_id: Option<String>,
    pub tags: Json<Vec<String>>,
}

#[derive(Clone, Default, Serialize, Deserialize, FromParams)]
pub struct Filter {
    /// Words to find in the title or the description.
    #[param(name = "q", length = 1..=100)]
    pub words: Option<String>,
    pub status: Option<Status>,
    pub assignee_id: Option<String>,
    #[param(length = 1..=30)]
    pub tag: Option<String>,
}

impl Filter {
    pub const ORDER: &str = "id DESC";

    pub fn read(params: Params) -> Result<Self> {
        let filter = Changeset::new(params).apply();
        filter.map_err(|error| Error::bad_request(error.message().to_owned()))
    }

    /// The first page of the list that has this filter.
    pub fn listing(&self) -> Listing {
        Listing::default()
            .with("q", self.words.as_deref().unwrap_or_default())
            .with("status", self.status.as_ref().map_or("", Status::as_str))
            .with(
                "assignee_id",
                self.assignee_id.as_deref().unwrap_or_default(),
            )
            .with("tag", self.tag.as_deref().unwrap_or_default())
    }

    pub async fn page(
        &self,
        repo: &Repo<scopes::Team>,
        request: &dyn PageRequest,
    ) -> Result<Page<Card>> {
        repo.paginate_by(self.select(), Self::ORDER, request).await
    }

    /// SQLite chooses an index before it sees the values. So each statement starts from the index of the narrowest condition
    /// that is set, and reads on in order until its page is full.
    pub fn select(&self) -> Query<Card, scopes::Team> {
        let Self {
            status,
            assignee_id,
            ..
        } = self;
        let tag = self.tag.as_deref().map(str::to_lowercase);
        if let Some(words) = self.listing().search() {
            return sql!(Card, file "src/tickets/by_words.sql", words, tag, status, assignee_id);
        }
        match (tag, assignee_id, status) {
            (Some(tag), ..) => sql!(Card, file "src/tickets/by_tag.sql", tag, status, assignee_id),
            (None, Some(assignee_id), Some(status)) => sql!(
                Card,
                "SELECT id, title, status, assignee_id, tags FROM tagged_tickets WHERE assignee_id = :assignee_id AND status = :status",
                assignee_id,
                status
            ),
            (None, None, Some(status)) => sql!(
                Card,
                "SELECT id, title, status, assignee_id, tags FROM tagged_tickets WHERE status = :status",
                status
            ),
            (None, Some(assignee_id), None) => sql!(
                Card,
                "SELECT id, title, status, assignee_id, tags FROM tagged_tickets WHERE assignee_id = :assignee_id",
                assignee_id
            ),
            (None, None, None) => sql!(
                Card,
                "SELECT id, title, status, assignee_id, tags FROM tagged_tickets"
            ),
        }
    }
}
