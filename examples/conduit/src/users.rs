//! Registering, logging in, and one's own user.

use crate::errors::taken;
use schemars::JsonSchema;
use serde::Serialize;
use servy::accounts::{self, Credentials, Email, Password, User};
use servy::api::{Body, Created, Enveloped, Json};
use servy::changeset::{Changeset, Field, FromParams};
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

fn username(form: &mut Changeset) -> Field<'_, String> {
    let fits_a_path = |name: &String| !matches!(name.as_str(), "." | "..");
    form.field("username")
        .length(1..=100)
        .single_line()
        .check(fits_a_path, "is invalid")
}

pub struct NewUser {
    username: String,
    credentials: Credentials,
}

impl FromParams for NewUser {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        let name = username(form.within("user")).required();
        let email = form.field("email").required();
        let password = form.field("password").strong().required();
        Some(Self {
            username: name?,
            credentials: Credentials::new(email?, password?),
        })
    }
}

pub struct Login(Credentials);

impl FromParams for Login {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        Credentials::from_params(form.within("user")).map(Self)
    }
}

pub struct Changes {
    username: Option<String>,
    email: Option<Email>,
    password: Option<Password>,
    bio: Option<Option<String>>,
    image: Option<Option<String>>,
}

impl FromParams for Changes {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        Some(Self {
            username: username(form.within("user")).if_sent(),
            email: form.field("email").if_sent(),
            password: form.field("password").strong().if_sent(),
            bio: form.field("bio").length(0..=1000).change(),
            image: form.field("image").length(0..=1000).single_line().change(),
        })
    }
}

pub async fn register(
    conv: &mut Conv,
    Body(new): Body<NewUser>,
) -> Result<Created<Enveloped<OwnUser>>> {
    let (user, token) = accounts::register_for_token(conv, new.credentials)
        .await
        .map_err(taken)?;
    let insert = sql!(
        "INSERT INTO users (id, username) VALUES (?, ?)",
        user.id(),
        new.username
    );
    if let Err(error) = conv.host().repo().execute(insert).await {
        user.account(conv.host()).await?.delete().await?;
        return Err(taken(error));
    }
    load(conv, user.id(), user.email(), Some(token))
        .await
        .map(Created)
}

pub async fn log_in(
    conv: &mut Conv,
    Body(Login(login)): Body<Login>,
) -> Result<Json<Enveloped<OwnUser>>> {
    let wrong =
        || Error::invalid_field("credentials", "invalid").with_status(StatusCode::UNAUTHORIZED);
    let outcome = accounts::log_in_for_token(conv, login).await;
    let (user, token) = outcome.map_err(|error| {
        if error.fields().is_empty() {
            error
        } else {
            wrong()
        }
    })?;
    // A registration that was cut off has left an account with no user.
    let mend = sql!(
        "INSERT OR IGNORE INTO users (id, username) VALUES (?1, ?1)",
        user.id()
    );
    conv.host().repo().execute(mend).await?;
    load(conv, user.id(), user.email(), Some(token))
        .await
        .map(Json)
}

pub async fn show(conv: &mut Conv, user: User) -> Result<Json<Enveloped<OwnUser>>> {
    load(conv, user.id(), user.email(), None).await.map(Json)
}

pub async fn update(
    conv: &mut Conv,
    user: User,
    changes: Body<Changes>,
) -> Result<Json<Enveloped<OwnUser>>> {
    let Body(Changes {
        username,
        email,
        password,
        bio,
        image,
    }) = changes;
    let host = conv.host();
    let email = email.filter(|email| email != user.email());
    // Asked first, so that a refusal changes nothing.
    if let Some(email) = &email
        && accounts::find_by_email(host, email).await?.is_some()
    {
        return Err(taken(Error::invalid_field("email", "is taken")));
    }
    let has_bio = bio.is_some();
    let bio = bio.flatten();
    let has_image = image.is_some();
    let image = image.flatten();
    let update = sql!(file "src/queries/update_user.sql", username, has_bio, bio, has_image, image, user.id());
    host.repo().execute(update).await.map_err(taken)?;
    let mut account = user.account(host).await?;
    if let Some(email) = email {
        account.set_email(email).await.map_err(taken)?;
    }
    if let Some(password) = password {
        account.set_password(password).await?;
    }
    load(conv, user.id(), account.email(), None).await.map(Json)
}

async fn load(
    conv: &mut Conv,
    id: &str,
    email: &Email,
    new_token: Option<String>,
) -> Result<Enveloped<OwnUser>> {
    let select = sql!("SELECT username, bio, image FROM users WHERE id = ?", id);
    let (username, bio, image) = conv.host().repo().one(select).await?;
    let token = new_token.unwrap_or_else(|| conv.authorization("Token").unwrap_or_default().into());
    conv.set_header("cache-control", "private, no-store");
    Ok(Enveloped(OwnUser {
        email: email.to_string(),
        token,
        username,
        bio,
        image,
    }))
}
