//! Bears as JSON.

use super::bear::{Changes, NewBear};
use super::listing::{Filter, Order, Page};
use super::{Bear, Record, requests};
use crate::routes::paths;
use crate::site::submission::Submitted;
use schemars::JsonSchema;
use servy::accounts::User;
use servy::api::{Created, Description, Input, Json, Output, Path};
use servy::{Changeset, Conv, Preconditions, Result};
use std::sync::Arc;

#[derive(serde::Serialize, JsonSchema)]
pub struct Announcement {
    msg: String,
}

pub async fn index(conv: &mut Conv, filter: Filter) -> Result<Bears> {
    requests::list(conv, filter, Order::Id, paths::api::bears::index)
        .await
        .map(Bears)
}

pub async fn show(conv: &mut Conv, _: Path<u64>) -> Result<Json<Bear>> {
    let bear = requests::find(conv).await?.bear;
    conv.set_header("etag", bear.tag());
    Ok(Json(bear))
}

pub async fn create(
    conv: &mut Conv,
    Submitted(bear, once): Submitted<NewBear>,
) -> Result<Created<Announcement>> {
    let bear = super::create(conv.host(), conv.user(), bear, once).await?;
    conv.set_header("location", paths::api::bears::show(bear.id));
    Ok(Created(Announcement {
        msg: bear.announcement(),
    }))
}

pub async fn update(conv: &mut Conv, Edit(record, changes, expected): Edit) -> Result<Json<Bear>> {
    let bear = super::update(conv.host(), conv.user(), &record, changes, expected).await?;
    requests::tell_new_tag(conv, bear.tag());
    Ok(Json(bear))
}

pub async fn delete(conv: &mut Conv) -> Result<Forbidden> {
    requests::delete(conv).await.map(|()| Forbidden)
}

/// A cached page, which is sent without a copy.
pub struct Bears(Arc<Page>);

impl Output for Bears {
    fn send(self, conv: &mut Conv) -> Result<()> {
        conv.json(&self.0.bears)
    }

    fn describe(route: &mut Description) {
        route.answers::<Vec<Bear>>(
            200,
            "Up to 100 bears. The Link header leads to the other pages.",
        );
    }
}

pub struct Forbidden;

impl Output for Forbidden {
    fn send(self, _: &mut Conv) -> Result<()> {
        Ok(())
    }

    fn describe(route: &mut Description) {
        route.refuses(403, "Nobody deletes a bear.");
    }
}

impl Input for Filter {
    async fn read(conv: &mut Conv) -> Result<Self> {
        Self::read(conv.query_params()?)
    }

    fn describe(route: &mut Description) {
        route.takes_query::<Self>();
    }
}

/// The bear of the path, if the user may change it.
pub struct Editable(pub Record);

impl Input for Editable {
    async fn read(conv: &mut Conv) -> Result<Self> {
        requests::find_editable(conv).await.map(Self)
    }

    fn describe(route: &mut Description) {
        Path::<u64>::describe(route);
        User::describe(route);
        route.refuses(403, "Only its keeper or an admin may change a bear.");
    }
}

pub struct Edit(Record, Changes, Preconditions);

impl Input for Edit {
    async fn read(conv: &mut Conv) -> Result<Self> {
        let record = requests::find_editable(conv).await?;
        let expected = conv.preconditions();
        // Before the body, as RFC 9110 orders it. The register checks again as it writes.
        expected.check(Some(&record.bear.tag()))?;
        Ok(Self(
            record,
            Changeset::new(conv.params().await?).apply()?,
            expected,
        ))
    }

    fn describe(route: &mut Description) {
        Editable::describe(route);
        route
            .takes_header("If-Match", "The ETag of the bear as it was read.")
            .takes_body::<Changes>();
        route.refuses(412, "The bear has changed since.");
    }
}
