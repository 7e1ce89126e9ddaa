//! Users as others see them, and following.

use crate::errors::not_found;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::api::{Enveloped, Json, Path};
use servy::{Conv, Result, accounts::User, sql};

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Profile {
    username: String,
    bio: Option<String>,
    image: Option<String>,
    following: bool,
}

/// Whose rows of the views a request sees.
pub fn viewer(conv: &Conv) -> &str {
    conv.user().map_or("", User::id)
}

pub async fn show(conv: &mut Conv, Path(name): Path<String>) -> Result<Json<Enveloped<Profile>>> {
    let select = sql!(
        sql::Json<Profile>,
        "SELECT profile FROM seen_profiles WHERE viewer = :viewer AND username = :name",
        viewer = viewer(conv),
        name
    );
    let sql::Json(profile) = conv
        .host()
        .repo()
        .optional(select)
        .await?
        .ok_or_else(|| not_found("profile"))?;
    Ok(Json(Enveloped(profile)))
}

pub async fn follow(
    conv: &mut Conv,
    user: User,
    Path(name): Path<String>,
) -> Result<Json<Enveloped<Profile>>> {
    let insert = sql!(
        "INSERT OR IGNORE INTO follows SELECT :follower_id, id FROM users WHERE username = :name",
        follower_id = user.id(),
        name
    );
    conv.host().repo().execute(insert).await?;
    show(conv, Path(name)).await
}

pub async fn unfollow(
    conv: &mut Conv,
    user: User,
    Path(name): Path<String>,
) -> Result<Json<Enveloped<Profile>>> {
    let delete = sql!("DELETE FROM follows
        WHERE follower_id = :follower_id AND author_id = (SELECT id FROM users WHERE username = :name)", follower_id = user.id(), name);
    conv.host().repo().execute(delete).await?;
    show(conv, Path(name)).await
}
