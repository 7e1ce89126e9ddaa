//! Who is asking, for the pipeline.

use servy::accounts::{CurrentUser, TokenUser};
use servy::api::Description;
use servy::{Conv, Method, Plug, Result, Setup};

/// Finds out who is logged in, except for files that are the same for all. The API takes tokens too.
pub struct Identify;

impl Plug for Identify {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let is_api = conv.path().starts_with("/api/");
        let is_about_tokens = conv.path().starts_with("/api/tokens");
        // A client that logs in again may still send its old token.
        if is_api && !(is_about_tokens && conv.method() == Method::POST) {
            TokenUser::new().call(conv).await?;
            if conv.user().is_some() && !conv.method().is_safe() && !is_about_tokens {
                conv.require_scope(crate::auth::WRITE)?;
            }
        }
        if conv.path().starts_with("/assets/") {
            Ok(())
        } else {
            CurrentUser.call(conv).await
        }
    }

    fn set_up(&self, setup: &mut Setup) {
        CurrentUser.set_up(setup);
    }

    fn describe_api(&self, route: &mut Description) {
        (TokenUser::new(), CurrentUser).describe_api(route);
        route.refuses_if(|method| !method.is_safe(), 403, "The token may only read.");
    }
}
