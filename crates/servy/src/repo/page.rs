//! Pages by number, and what they share with pages by cursor.

use super::query::Reader;
use super::{Query, ReadAs, Repo, RunsOn};
use crate::params::Params;
use crate::router::with_query;
use crate::sql::database::Rows;
use crate::{Conv, Error, Result};
use serde::{Deserialize, Serialize};

const MAX_PER_PAGE: u32 = 100;

/// Some rows, with links to those before and after them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(
    feature = "api",
    derive(schemars::JsonSchema),
    schemars(rename = "{T}Page")
)]
pub struct Page<T> {
    items: Vec<T>,
    previous: Option<String>,
    next: Option<String>,
}

impl<T> Page<T> {
    pub(super) fn new(items: Vec<T>, [previous, next]: [Option<String>; 2]) -> Self {
        Self {
            items,
            previous,
            next,
        }
    }

    /// The rows.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// The rows, without the links.
    pub fn into_items(self) -> Vec<T> {
        self.items
    }

    /// The link to the previous page, or `None` on the first page.
    pub fn previous(&self) -> Option<&str> {
        self.previous.as_deref()
    }

    /// The link to the next page, or `None` on the last page.
    pub fn next(&self) -> Option<&str> {
        self.next.as_deref()
    }
}

/// An empty page.
impl<T> Default for Page<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            previous: None,
            next: None,
        }
    }
}

/// The source of the params that choose a page: either a [`Conv`] (a request with its response), or a live view's [`Params`].
///
/// A `Conv` also gets a `Link` header on its response. Only Servy implements this trait.
pub trait PageRequest: Sealed {
    /// The path for links, and the params.
    #[doc(hidden)]
    fn asked(&self) -> Result<(String, Params)>;
    #[doc(hidden)]
    fn tell(&mut self, _links: String) {}
    #[doc(hidden)]
    fn tell_later(&self, _links: String) {}
}

/// Keeps other crates from implementing `PageRequest`. A bound must be public, but no public path leads to this trait.
///
/// ```compile_fail,E0277
/// struct Own;
/// impl servy::repo::PageRequest for Own {
///     fn asked(&self) -> servy::Result<(String, servy::params::Params)> { todo!() }
/// }
/// ```
pub trait Sealed {}
impl Sealed for Conv {}
impl Sealed for Params {}

impl PageRequest for Conv {
    fn asked(&self) -> Result<(String, Params)> {
        let path = self
            .encoded_target()
            .split('?')
            .next()
            .unwrap_or_default()
            .to_owned();
        Ok((path, self.query_params()?))
    }

    fn tell(&mut self, links: String) {
        self.set_header("link", links);
    }

    fn tell_later(&self, links: String) {
        self.page_links.set(Some(links));
    }
}

impl PageRequest for Params {
    fn asked(&self) -> Result<(String, Params)> {
        Ok((String::new(), self.clone()))
    }
}

/// A page before its rows have a type.
pub(super) struct RawPage {
    pub(super) rows: Rows,
    pub(super) links: [Option<String>; 2],
}

impl RawPage {
    pub(super) fn into_page<T>(
        self,
        read: Reader<T>,
        request: &dyn PageRequest,
    ) -> Result<Page<T>> {
        let page = Page::new(read.all(&self.rows)?, self.links);
        page.link_header()
            .into_iter()
            .for_each(|links| request.tell_later(links));
        Ok(page)
    }
}

impl<T> Page<T> {
    fn link_header(&self) -> Option<String> {
        let links = [(&self.previous, "prev"), (&self.next, "next")].into_iter();
        let links: Vec<_> = links
            .filter_map(|(url, rel)| Some(format!("<{}>; rel=\"{rel}\"", url.as_ref()?)))
            .collect();
        (!links.is_empty()).then(|| links.join(", "))
    }

    /// Sets the header at once, for a request that is borrowed mutably.
    pub(super) fn told_to(self, request: &mut dyn PageRequest) -> Self {
        self.link_header()
            .into_iter()
            .for_each(|links| request.tell(links));
        self
    }
}

pub(super) struct PageParams {
    path: String,
    params: Params,
    pub(super) per_page: usize,
}

impl PageParams {
    pub(super) fn by(request: &dyn PageRequest, query: &Query) -> Result<Self> {
        let (path, params) = request.asked()?;
        let mut asked = Self {
            path,
            params,
            per_page: 0,
        };
        asked.per_page = asked
            .number("per_page", query.options.per_page.max(MAX_PER_PAGE))?
            .unwrap_or(query.options.per_page) as usize;
        Ok(asked)
    }

    pub(super) fn text(&self, name: &str) -> Option<&str> {
        self.params
            .text(name)
            .map(str::trim)
            .filter(|text| !text.is_empty())
    }

    fn number(&self, name: &str, max: u32) -> Result<Option<u32>> {
        let refusal = || {
            Error::bad_request(crate::t!(
                "The param {name} must be a whole number from 1 to {max}.",
                name = name,
                max = max
            ))
        };
        let parse = |text: &str| {
            text.parse()
                .ok()
                .filter(|number| (1..=max).contains(number))
                .ok_or_else(refusal)
        };
        self.text(name).map(parse).transpose()
    }

    /// A link that keeps this request's other params, and sets `name` to `value`.
    pub(super) fn link(&self, name: &str, value: &str) -> String {
        let others = self
            .params
            .flattened()
            .into_iter()
            .filter(|(name, _)| !["page", "after", "before"].contains(&&**name));
        let others = others.filter_map(|(name, param)| Some((name, param.as_text()?)));
        with_query(self.path.clone(), others.chain([(name.to_owned(), value)]))
    }
}

/// An argument for a typed handler that adds the params that [`Repo::paginate_by`] reads to the OpenAPI document.
#[cfg(feature = "api")]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Cursor;

#[cfg(feature = "api")]
impl crate::api::Input for Cursor {
    async fn read(_: &mut Conv) -> Result<Self> {
        Ok(Self)
    }

    fn describe(route: &mut crate::api::Description) {
        route.takes_query::<Self>();
    }
}

#[cfg(feature = "api")]
impl crate::changeset::FromParams for Cursor {
    fn from_params(form: &mut crate::Changeset) -> Option<Self> {
        _ = ["after", "before"].map(|name| form.field::<String>(name).optional());
        _ = form.field("per_page").range(1..=MAX_PER_PAGE).optional();
        Some(Self)
    }
}

impl<S> Repo<S> {
    /// Returns one page of a query's rows, by page number. The request's params `page` and `per_page` choose the page. `query` must have
    /// an `ORDER BY`, and no `LIMIT`.
    ///
    /// The database has to scan past the rows of all earlier pages, and a new row shifts the rows after it between pages.
    /// [`paginate_by`](Self::paginate_by) has neither drawback.
    pub async fn paginate<T>(
        &self,
        query: Query<impl ReadAs<T>, impl RunsOn<S>>,
        request: &dyn PageRequest,
    ) -> Result<Page<T>> {
        let read = query.reader();
        let query = query.bind(&self.scope);
        let asked = PageParams::by(request, &query)?;
        let page = self.host.repo().by_number(query, asked).await?;
        page.into_page(read, request)
    }

    /// Like [`paginate`](Self::paginate), but takes the request by mutable reference.
    pub async fn page<T>(
        &self,
        query: Query<impl ReadAs<T>, impl RunsOn<S>>,
        request: &mut dyn PageRequest,
    ) -> Result<Page<T>> {
        Ok(self.paginate(query, request).await?.told_to(request))
    }
}

impl Repo {
    async fn by_number(&self, mut query: Query, asked: PageParams) -> Result<RawPage> {
        let page = asked.number("page", 1_000_000)?.unwrap_or(1);
        let skipped = u64::from(page - 1) * asked.per_page as u64;
        query.sql = format!(
            "{} LIMIT {} OFFSET {skipped}",
            query.sql,
            asked.per_page + 1
        )
        .into();
        let mut rows = self.rows(query).await?;
        let length = asked.per_page * rows.columns.len();
        let neighbours = [
            (page > 1).then(|| page - 1),
            (rows.values.len() > length).then_some(page + 1),
        ];
        rows.values.truncate(length);
        Ok(RawPage {
            rows,
            links: neighbours.map(|page| Some(asked.link("page", &page?.to_string()))),
        })
    }
}
