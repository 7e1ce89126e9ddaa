//! One page of the baked and the stored bears, filtered and in order.

use super::Bear;
use crate::BAKED_BEARS;
use serde::{Deserialize, Serialize};
use servy::changeset::{Changeset, FromParams};
use servy::locale::fold;
use servy::{Error, Result, params::Params};

const PAGE_SIZE: usize = 100;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize, FromParams)]
pub struct Filter {
    /// Text to find in the name or the type.
    #[param(name = "q", length = 1..=100)]
    pub search: Option<String>,
    #[param(name = "type", length = 1..=100)]
    pub kind: Option<String>,
    pub hibernating: Option<bool>,
    /// From 1.
    #[param(range = 1..=1_000_000, default = 1)]
    pub page: usize,
}

impl Filter {
    pub fn read(params: Params) -> Result<Self> {
        Changeset::new(params)
            .apply()
            .map_err(|error| Error::bad_request(error.to_string()))
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Order {
    Id,
    Name,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Listing(pub Filter, pub Order);

#[derive(Default, Serialize, Deserialize)]
pub struct Page {
    pub bears: Vec<Bear>,
    pub has_more: bool,
}

impl Listing {
    fn offset(&self) -> usize {
        (self.0.page - 1) * PAGE_SIZE
    }

    /// How many stored bears to skip and to take, so as to have all that could be on the page, and one more.
    pub fn stored_window(&self) -> (usize, usize) {
        (
            self.offset().saturating_sub(BAKED_BEARS.len()),
            BAKED_BEARS.len() + PAGE_SIZE + 1,
        )
    }

    /// `stored` are in order, and come after `skipped` others. Every baked bear joins them: those that belong
    /// among the skipped ones sort first, where they are passed over just the same.
    pub fn merge(&self, skipped: usize, mut stored: Vec<Bear>) -> Page {
        let Self(filter, order) = self;
        let [search, kind] = [&filter.search, &filter.kind].map(|text| text.as_deref().map(fold));
        let baked = BAKED_BEARS.iter().filter(|bear| {
            kind.as_ref().is_none_or(|kind| *kind == fold(&bear.kind))
                && search.as_ref().is_none_or(|search| {
                    [&bear.name, &bear.kind]
                        .iter()
                        .any(|text| fold(text).contains(search))
                })
                && filter
                    .hibernating
                    .is_none_or(|hibernating| hibernating == bear.hibernating)
        });
        stored.extend(baked.cloned());
        stored.sort_by_cached_key(|bear| {
            (
                matches!(order, Order::Name).then(|| fold(&bear.name)),
                bear.id,
            )
        });
        let mut rest = stored.into_iter().skip(self.offset() - skipped);
        Page {
            bears: rest.by_ref().take(PAGE_SIZE).collect(),
            has_more: rest.next().is_some(),
        }
    }
}
