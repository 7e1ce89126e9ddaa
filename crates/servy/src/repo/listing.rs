//! Where a visitor is in a list.

use super::PageRequest;
use crate::Result;
use crate::params::{Param, Params};
use crate::router::with_query;
use crate::sql::Search;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const PLACES: [&str; 3] = ["after", "before", "page"];
const CHOICES: [&str; 3] = ["q", "sort", "per_page"];

/// The param that carries a listing in another page's URL. Its name cannot clash with a form's field.
const CARRIED: &str = "_list";

/// The state of a list page: the visitor's search words (`q`), the sort order (`sort`), and the current page.
///
/// Use it to build links that change one of these and keep the others.
///
/// ```
/// use servy::{params::Params, repo::Listing};
///
/// let params: Params = [("q", "brown"), ("sort", "name"), ("after", "tQm8"), ("other", "1")].into_iter().collect();
/// let listing = Listing::of(&params)?;
/// assert_eq!((listing.words(), listing.sort()), ("brown", "name"));
/// assert_eq!(listing.link("/bears"), "/bears?after=tQm8&q=brown&sort=name");
/// assert_eq!(listing.sorted_by("name").link("/bears"), "/bears?q=brown&sort=-name");
/// # servy::Result::<()>::Ok(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Listing(BTreeMap<String, String>);

impl Listing {
    /// Reads the listing from a request, or from a live view's params.
    pub fn of(request: &dyn PageRequest) -> Result<Self> {
        let names = [PLACES.as_slice(), CHOICES.as_slice()].concat();
        Self::default().keeping(request, &names)
    }

    /// Also keeps these params of the request, such as the filters of your own list.
    pub fn keeping(self, request: &dyn PageRequest, names: &[&str]) -> Result<Self> {
        let (_, params) = request.asked()?;
        let add =
            |listing: Self, name: &&str| listing.with(name, params.text(name).unwrap_or_default());
        Ok(names.iter().fold(self, add))
    }

    /// Reads the listing that [`carry`](Self::carry) has put in the URL, from a request or from a live view's params. If the URL
    /// carries none, the result is the start of the list.
    pub fn carried(request: &dyn PageRequest) -> Self {
        let read = |(_, params): (String, Params)| {
            Params::of_form(params.text(CARRIED).unwrap_or_default())
        };
        let carried = request.asked().and_then(read).unwrap_or_default();
        let add = |listing: Self, (name, value): (&str, &Param)| {
            listing.with(name, value.as_text().unwrap_or_default())
        };
        carried.iter().fold(Self::default(), add)
    }

    /// The text of the search box, which is empty if the visitor typed nothing.
    pub fn words(&self) -> &str {
        self.get("q")
    }

    /// A full-text search for the visitor's words, or `None` if there are no words. The last word also matches as a prefix.
    pub fn search(&self) -> Option<Search<'_>> {
        let words = self.words().trim();
        (!words.is_empty()).then(|| Search::new(words).with_prefix().or_folded())
    }

    /// The name of the column to sort by, with a leading `-` for descending order. It is empty for the list's default order.
    ///
    /// This text comes from the visitor, so match it against the orders that you offer.
    pub fn sort(&self) -> &str {
        self.get("sort").trim()
    }

    /// `ascending`, `descending` or `none`, for the attribute `aria-sort` of this column's heading.
    pub fn direction(&self, column: &str) -> &'static str {
        match self.sort().strip_suffix(column) {
            Some("") => "ascending",
            Some("-") => "descending",
            _ => "none",
        }
    }

    /// The listing for the first page, sorted by this column in ascending order. If the list is already sorted that way, the order
    /// becomes descending.
    pub fn sorted_by(&self, column: &str) -> Self {
        let sign = if self.sort() == column { "-" } else { "" };
        self.first_page().with("sort", [sign, column].concat())
    }

    /// The start of the list, with the same search and order.
    pub fn first_page(&self) -> Self {
        PLACES
            .iter()
            .fold(self.clone(), |listing, name| listing.with(name, ""))
    }

    /// A copy of this listing with one param set, which may be a param of your own. An empty value removes the param.
    pub fn with(&self, name: &str, value: impl std::fmt::Display) -> Self {
        let mut params = self.0.clone();
        params.insert(name.to_owned(), value.to_string());
        params.retain(|_, value| !value.is_empty());
        Self(params)
    }

    /// The URL of this listing, for the list at `path`.
    pub fn link(&self, path: impl std::fmt::Display) -> String {
        with_query(path.to_string(), &self.0)
    }

    /// Builds the URL of another page, such as a row's edit form, with this listing stored in the URL. That page's handler can call
    /// [`carried`](Self::carried) to link back to the same place in the list.
    pub fn carry(&self, path: impl std::fmt::Display) -> String {
        let link = self.link("");
        with_query(
            path.to_string(),
            link.strip_prefix('?').map(|query| (CARRIED, query)),
        )
    }

    /// The listing as request params, which is the form that [`Live::watch_page`](crate::live::Live::watch_page) takes.
    pub fn params(&self) -> Params {
        self.0.iter().collect()
    }

    fn get(&self, name: &str) -> &str {
        self.0.get(name).map_or("", String::as_str)
    }
}

/// As an argument of a typed handler, a `Listing` adds `q`, `sort` and the params of a [`Cursor`](super::Cursor) to the OpenAPI document.
#[cfg(feature = "api")]
impl crate::api::Input for Listing {
    async fn read(conv: &mut crate::Conv) -> Result<Self> {
        Self::of(conv)
    }

    fn describe(route: &mut crate::api::Description) {
        route.takes_query::<Self>();
    }
}

#[cfg(feature = "api")]
impl crate::changeset::FromParams for Listing {
    fn from_params(form: &mut crate::Changeset) -> Option<Self> {
        _ = ["q", "sort"].map(|name| form.field::<String>(name).optional());
        super::Cursor::from_params(form)?;
        Self::of(form.params()).ok()
    }
}
