//! What every form and every POST to the API have in common.

use crate::once::Once;
use servy::api::{Description, Input};
use servy::changeset::FromParams;
use servy::{Changeset, Conv, Error, Result, StatusCode, html::escape};

const MAX_KEY_BYTES: usize = 255;

pub struct Submission {
    pub form: Changeset,
    pub once: Once,
}

impl Submission {
    pub async fn read(conv: &mut Conv) -> Result<Self> {
        let params = conv.params().await?;
        // The header's draft standard puts the key in quotes, and most clients do not.
        let given = conv
            .header("idempotency-key")
            .map(|key| key.trim().trim_matches('"'))
            .filter(|key| !key.is_empty());
        if given.is_some_and(|key| key.len() > MAX_KEY_BYTES) {
            return Err(Error::bad_request(format!(
                "An Idempotency-Key may have {MAX_KEY_BYTES} bytes at most."
            )));
        }
        // With the values in the key, a double click counts once, but going back to change the form counts anew.
        let of_form = || {
            let values = params
                .iter()
                .map(|(name, value)| format!("\n{name}={}", value.as_text().unwrap_or_default()));
            params.text("_token").map(|_| values.collect())
        };
        let key = given.map(str::to_owned).or_else(of_form);
        let keeper = match conv.require_user() {
            // A keeper who is taken for a visitor now would be counted again on the next try.
            Err(error) if given.is_some() && error.status().is_server_error() => return Err(error),
            user => user.ok().map(|user| user.id().to_owned()),
        };
        Ok(Self {
            once: Once { key, keeper },
            form: Changeset::new(params),
        })
    }
}

/// A submission that is valid, for the API.
pub struct Submitted<T>(pub T, pub Once);

impl<T: FromParams + 'static> Input for Submitted<T> {
    async fn read(conv: &mut Conv) -> Result<Self> {
        let Submission { mut form, once } = Submission::read(conv).await?;
        Ok(Self(form.apply()?, once))
    }

    fn describe(route: &mut Description) {
        route
            .takes_header(
                "Idempotency-Key",
                "A repeated one gets its first answer again.",
            )
            .takes_body::<T>();
    }
}

/// The value of a new form's hidden `_token` field.
pub fn new_token(conv: &mut Conv) -> String {
    conv.set_header("cache-control", "private, no-cache");
    format!("{:032x}", u128::from_le_bytes(conv.host().random()))
}

/// Sends a browser on to `location`, and tells any other client the news.
pub async fn created(conv: &mut Conv, location: String, news: String) -> Result<()> {
    if conv.wants_page() {
        return done(conv, &location, news).await;
    }
    conv.set_status(StatusCode::CREATED)
        .set_header("location", location)
        .html(escape(&news).to_string())
}

/// Sends the client on to `location`, where a browser is shown the news.
pub async fn done(conv: &mut Conv, location: &str, news: impl Into<String>) -> Result<()> {
    // The deed is done, so it must not look failed for want of a flash.
    if let Ok(session) = conv.session().await {
        session.set_flash("info", news);
    }
    conv.redirect(location)
}

/// Shows the form again with the field errors in `error`, as a 422. Any other error passes.
pub fn refuse(
    conv: &mut Conv,
    mut form: Changeset,
    error: Error,
    show: impl FnOnce(&mut Conv, &Changeset) -> Result<()>,
) -> Result<()> {
    form.absorb::<()>(Err(error))?;
    show(conv.set_status(StatusCode::UNPROCESSABLE_ENTITY), &form)
}
