//! Keepers in the API.

use schemars::JsonSchema;
use serde::Serialize;
use servy::accounts::{self, Credentials, User};
use servy::api::{Body, Created, Json, NoContent};
use servy::{Conv, Error, Result, StatusCode};

#[derive(Serialize, JsonSchema)]
pub struct Issued {
    token: String,
}

#[derive(Serialize, JsonSchema)]
pub struct Keeper {
    email: String,
    confirmed: bool,
}

pub async fn create_token(
    conv: &mut Conv,
    Body(credentials): Body<Credentials>,
) -> Result<Created<Issued>> {
    match accounts::log_in_for_token(conv, credentials).await {
        Ok((_, token)) => Ok(Created(Issued { token })),
        Err(error) if error.status() == StatusCode::UNPROCESSABLE_ENTITY => {
            conv.set_header("www-authenticate", "Bearer");
            Err(Error::unauthorized(
                "The password is wrong, or the email has no account.",
            ))
        }
        Err(error) => Err(error),
    }
}

pub async fn delete_token(conv: &mut Conv, _: User) -> Result<NoContent> {
    accounts::log_out(conv).await.map(|()| NoContent)
}

pub async fn show(conv: &mut Conv, user: User) -> Result<Json<Keeper>> {
    conv.set_header("cache-control", "private, no-store");
    Ok(Json(Keeper {
        email: user.email().to_string(),
        confirmed: user.is_confirmed(),
    }))
}
