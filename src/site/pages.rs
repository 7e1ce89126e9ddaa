//! The home page, and the pages baked from pages/.

use super::layout::pinned;
use crate::{ASSETS, PAGES, routes::paths};
use servy::plugs::Asset;
use servy::{Conv, Error, Plug, Result, view};

const VALLEY: &Asset = ASSETS.expect("valley.svg");

#[view("site/home.html")]
struct Home;

pub async fn home(conv: &mut Conv) -> Result<()> {
    conv.render(Home)
}

pub async fn wildthings(conv: &mut Conv) -> Result<()> {
    conv.set_title("Wild things").html("Bears, Lions, Tigers")
}

pub async fn about(conv: &mut Conv) -> Result<()> {
    answer(conv, "about").await
}

pub async fn show(conv: &mut Conv) -> Result<()> {
    let name: String = conv.param("name")?;
    answer(conv, &name).await
}

async fn answer(conv: &mut Conv, name: &str) -> Result<()> {
    let page = PAGES.iter().find(|page| page.name() == name);
    page.ok_or_else(|| Error::not_found("File not found!"))?
        .call(conv)
        .await
}
