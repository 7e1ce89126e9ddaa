//! Users as others see them, and following.

use crate::errors::not_found;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::api::{Enveloped, Json, Path};
use servy::{Conv, Method, Result, accounts::User, sql};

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
    let select =
        sql!("SELECT profile FROM seen_profiles WHERE (viewer, username) = (?, ?)", viewer(conv), name);
    let sql::Json(profile) =
        conv.host().repo().optional(select).await?.ok_or_else(|| not_found("profile"))?;
    Ok(Json(Enveloped(profile)))
}

/// Follows for a POST, and unfollows for a DELETE.
pub async fn follow(conv: &mut Conv, user: User, name: Path<String>) -> Result<Json<Enveloped<Profile>>> {
    let change = match *conv.method() {
        Method::POST => sql!(file "src/queries/follow.sql", user.id(), name.0),
        _ => sql!(file "src/queries/unfollow.sql", user.id(), name.0),
    };
    conv.host().repo().execute(change).await?;
    show(conv, name).await
}
