use super::{CurrentUser, TokenUser};
use crate::{Conv, Plug, Result, Setup};

/// A plug that identifies the user behind a request, for [`Conv::user`]. It looks for a token in the `Authorization` header, and
/// otherwise for a login in the session.
///
/// This plug does the work of [`TokenUser`] and then of [`CurrentUser`]. If the application has a [`Session`](crate::session::Session)
/// plug, put this plug after it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Authenticate {
    by_token: TokenUser,
}

impl Authenticate {
    /// Accepts session cookies, and tokens of the scheme `Bearer`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Accepts tokens of this `Authorization` scheme instead of `Bearer`.
    pub fn scheme(self, scheme: &'static str) -> Self {
        Self {
            by_token: self.by_token.scheme(scheme),
        }
    }
}

impl Plug for Authenticate {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        self.by_token.call(conv).await?;
        CurrentUser.call(conv).await
    }

    fn set_up(&self, setup: &mut Setup) {
        self.by_token.set_up(setup);
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        self.by_token.describe_api(route);
        if route.route.session_cookie.is_some() {
            CurrentUser.describe_api(route);
        }
    }
}
