//! Bears as pages.

use super::{Bear, Filter};
use crate::routes::paths;
use servy::{Conv, Error, Result, view};

#[view("bears/list.html")]
struct BareList<'a> {
    bears: &'a [&'a Bear],
}

#[view("bears/index.html")]
struct Index<'a> {
    bears: &'a [&'a Bear],
    filter: &'a Filter,
}

#[view("bears/summary.html")]
struct Summary<'a> {
    bear: &'a Bear,
}

#[view("bears/show.html")]
struct Show<'a> {
    bear: &'a Bear,
}

#[view("bears/new.html")]
struct New;

pub async fn index(conv: &mut Conv) -> Result<()> {
    let filter = super::filter(conv)?;
    let mut bears = super::list(&filter);
    bears.sort_by_key(|bear| &bear.name);
    if conv.wants_page() {
        conv.set_title("Our bears").render(Index { bears: &bears, filter: &filter })
    } else {
        conv.render(BareList { bears: &bears })
    }
}

pub async fn show(conv: &mut Conv) -> Result<()> {
    let bear = super::get(conv.param("id")?).ok_or_else(|| conv.not_found())?;
    if conv.wants_page() {
        conv.set_title(bear.name.clone()).render(Show { bear })
    } else {
        conv.render(Summary { bear })
    }
}

pub async fn new(conv: &mut Conv) -> Result<()> {
    conv.set_title("Add a bear").render(New)
}

pub async fn delete(_: &mut Conv) -> Result<()> {
    Err(Error::forbidden("Deleting a bear is forbidden!"))
}
