//! Hiding spam, and bringing back what was hidden by mistake.

use super::paths;
use crate::site::dates::Moment;
use crate::{bears, pledges};
use servy::{Conv, Result, view};
use std::{fmt, str::FromStr};

const PAGE_SIZE: usize = 100;

/// Past every id.
const NEWEST: u64 = (1 << 53) - 1;

#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Bears,
    Pledges,
}

struct Item {
    id: u64,
    label: String,
    made_at: Moment,
    is_hidden: bool,
}

#[view("admin/list.html")]
struct List {
    subject: Subject,
    items: Vec<Item>,
    older: Option<u64>,
    page_query: String,
}

#[view("admin/confirm.html")]
struct Confirm {
    subject: Subject,
    item: Item,
    page_query: String,
}

pub async fn list(conv: &mut Conv) -> Result<()> {
    let subject: Subject = conv.param("subject")?;
    let from = page_start(conv).unwrap_or(NEWEST).min(NEWEST);
    let mut items = subject.items(conv, from, PAGE_SIZE + 1).await?;
    let older = items.get(PAGE_SIZE).map(|item| item.id);
    items.truncate(PAGE_SIZE);
    let page = List {
        subject,
        items,
        older,
        page_query: page_query(conv),
    };
    conv.render_page(subject.heading(), page)
}

pub async fn confirm(conv: &mut Conv) -> Result<()> {
    let (subject, item) = find(conv).await?;
    let page = Confirm {
        subject,
        item,
        page_query: page_query(conv),
    };
    conv.render_page("Hide this?", page)
}

pub async fn hide(conv: &mut Conv) -> Result<()> {
    set_hidden(conv, true).await
}

pub async fn restore(conv: &mut Conv) -> Result<()> {
    set_hidden(conv, false).await
}

async fn set_hidden(conv: &mut Conv, is_hidden: bool) -> Result<()> {
    let (subject, Item { id, label, .. }) = find(conv).await?;
    match subject {
        Subject::Bears => bears::set_hidden(conv.host(), conv.user(), id, is_hidden).await?,
        Subject::Pledges => pledges::set_hidden(conv.host(), conv.user(), id, is_hidden).await?,
    }
    conv.redirect_with_flash(
        paths::admin::list(subject) + &page_query(conv),
        format!(
            "{label} is {}.",
            if is_hidden { "hidden" } else { "restored" }
        ),
    )
    .await
}

fn page_start(conv: &Conv) -> Option<u64> {
    conv.query("from")?.parse().ok()
}

/// Each link and form has this, so that the admin comes back to the same page of the list.
fn page_query(conv: &Conv) -> String {
    page_start(conv).map_or_else(String::new, |id| format!("?from={id}"))
}

async fn find(conv: &Conv) -> Result<(Subject, Item)> {
    let subject: Subject = conv.param("subject")?;
    let id: u64 = conv.param("id")?;
    let item = subject
        .items(conv, id.min(NEWEST), 1)
        .await?
        .pop()
        .filter(|item| item.id == id);
    Ok((subject, item.ok_or_else(|| conv.not_found())?))
}

impl Subject {
    fn heading(self) -> &'static str {
        if self == Self::Bears {
            "Added bears"
        } else {
            "All pledges"
        }
    }

    /// The newest from the id `from` down.
    async fn items(self, conv: &Conv, from: u64, count: usize) -> Result<Vec<Item>> {
        let host = conv.host();
        let user = conv.user();
        let of_bear = |it: bears::Record| Item {
            id: it.bear.id,
            label: format!("{} - {}", it.bear.name, it.bear.kind),
            made_at: Moment::at(it.added_at),
            is_hidden: it.is_hidden,
        };
        let of_pledge = |it: pledges::Record| Item {
            id: it.id,
            label: format!("{} from {}", it.amount.pretty(), it.name),
            made_at: Moment::at(it.pledged_at),
            is_hidden: it.is_hidden,
        };
        Ok(match self {
            Self::Bears => bears::records(host, user, from, count)
                .await?
                .into_iter()
                .map(of_bear)
                .collect(),
            Self::Pledges => pledges::records(host, user, pledges::Span::DownFrom(from), count)
                .await?
                .into_iter()
                .map(of_pledge)
                .collect(),
        })
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Bears {
            "bears"
        } else {
            "pledges"
        })
    }
}

impl FromStr for Subject {
    type Err = ();

    fn from_str(name: &str) -> std::result::Result<Self, ()> {
        [Self::Bears, Self::Pledges]
            .into_iter()
            .find(|subject| subject.to_string() == name)
            .ok_or(())
    }
}
