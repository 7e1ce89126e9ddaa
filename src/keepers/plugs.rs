//! Who is asking, for the pipeline.

use servy::accounts::{CurrentUser, RequireLogin};
use servy::{Conv, Plug, Result, Setup};

pub fn require_login() -> RequireLogin {
    RequireLogin::new(crate::routes::paths::keepers::log_in())
}

/// Finds out who is logged in, except for files that are the same for all.
pub struct Identify;

impl Plug for Identify {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.path().starts_with("/assets/") { Ok(()) } else { CurrentUser.call(conv).await }
    }

    fn set_up(&self, setup: &mut Setup) {
        CurrentUser.set_up(setup);
    }
}
