//! Registering, logging in, and one's own user.

use crate::errors::taken;
use schemars::JsonSchema;
use serde::Serialize;
use servy::accounts::{self, Credentials, Email, NewUser, Password, User};
use servy::api::{Body, Created, Enveloped, Json};
use servy::changeset::FromParams;
use servy::repo::Query;
use servy::{Conv, Error, Result, StatusCode, sql};

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "User")]
pub struct OwnUser {
    email: String,
    token: String,
    username: String,
    bio: Option<String>,
    image: Option<String>,
}

/// What the table `users` has besides the account's id and email.
#[derive(sql::Row)]
struct UserRow {
    username: String,
    bio: Option<String>,
    image: Option<String>,
}

#[derive(FromParams)]
#[param(within = "user")]
pub struct Registration {
    #[param(length = 1..=100, single_line, check(|name| fits_a_path(name), "is invalid"))]
    username: String,
    email: Email,
    #[param(strong)]
    password: Password,
}

#[derive(FromParams)]
#[param(within = "user")]
pub struct Login {
    email: Email,
    password: Password,
}

/// What a user can change. The email and the password are the account's.
#[derive(FromParams)]
#[param(within = "user", partial = UserChanges)]
pub struct UserSettings {
    #[param(length = 1..=100, single_line, check(|name| fits_a_path(name), "is invalid"))]
    username: String,
    #[param(no_column)]
    email: Email,
    #[param(no_column, strong)]
    password: Password,
    #[param(length = 0..=1000)]
    bio: Option<String>,
    #[param(length = 0..=1000, single_line)]
    image: Option<String>,
}

fn fits_a_path(username: &str) -> bool {
    !matches!(username, "." | "..")
}

/// For an account that was made without a username, as the test kit makes one.
pub fn default_row(user: &NewUser) -> Query {
    sql!(
        "INSERT INTO users (id, username) VALUES (:id, :id) ON CONFLICT (id) DO NOTHING",
        id = user.id()
    )
}

pub async fn register(
    conv: &mut Conv,
    Body(new): Body<Registration>,
) -> Result<Created<Enveloped<OwnUser>>> {
    let credentials = Credentials::new(new.email, new.password);
    let insert = |user: &NewUser| {
        sql!(
            UserRow,
            "INSERT INTO users (id, username) VALUES (:id, :username) RETURNING *",
            id = user.id(),
            username = new.username
        )
    };
    let registered = accounts::register_for_token_with(conv, credentials, insert).await;
    let (user, token, row) = registered.map_err(taken)?;
    Ok(Created(own_user(conv, row, user.email(), Some(token))))
}

pub async fn log_in(conv: &mut Conv, Body(login): Body<Login>) -> Result<Json<Enveloped<OwnUser>>> {
    let wrong =
        || Error::invalid_field("credentials", "invalid").with_status(StatusCode::UNAUTHORIZED);
    let outcome =
        accounts::log_in_for_token(conv, Credentials::new(login.email, login.password)).await;
    let (user, token) = outcome.map_err(|error| {
        if error.fields().is_empty() {
            error
        } else {
            wrong()
        }
    })?;
    let row = find(conv, &user).await?;
    Ok(Json(own_user(conv, row, user.email(), Some(token))))
}

pub async fn show(conv: &mut Conv, user: User) -> Result<Json<Enveloped<OwnUser>>> {
    let row = find(conv, &user).await?;
    Ok(Json(own_user(conv, row, user.email(), None)))
}

pub async fn update(
    conv: &mut Conv,
    user: User,
    Body(changes): Body<UserChanges>,
) -> Result<Json<Enveloped<OwnUser>>> {
    let host = conv.host();
    let update = sql!(UserRow, "UPDATE users SET {changes} WHERE id = :id RETURNING *", changes: UserChanges, id = user.id());
    let email = changes.email.filter(|email| email != user.email());
    // Asked first, so that a refusal changes nothing.
    if let Some(email) = &email
        && accounts::find_by_email(host, email).await?.is_some()
    {
        return Err(taken(Error::invalid_field("email", "is taken")));
    }
    let row = host.repo().one(update).await.map_err(taken)?;
    let mut account = user.account(host).await?;
    if let Some(email) = email {
        account.set_email(email).await.map_err(taken)?;
    }
    if let Some(password) = changes.password {
        account.set_password(password).await?;
    }
    Ok(Json(own_user(conv, row, account.email(), None)))
}

async fn find(conv: &Conv, user: &User) -> Result<UserRow> {
    let select = sql!(
        UserRow,
        "SELECT * FROM users WHERE id = :id",
        id = user.id()
    );
    conv.host().repo().one(select).await
}

fn own_user(
    conv: &mut Conv,
    row: UserRow,
    email: &Email,
    new_token: Option<String>,
) -> Enveloped<OwnUser> {
    let token = new_token.unwrap_or_else(|| conv.authorization("Token").unwrap_or_default().into());
    conv.set_header("cache-control", "private, no-store");
    Enveloped(OwnUser {
        email: email.to_string(),
        token,
        username: row.username,
        bio: row.bio,
        image: row.image,
    })
}
