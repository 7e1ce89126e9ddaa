use super::{CurrentUser, TokenUser};
use crate::{Conv, Plug, Result, Setup};

/// Finds out who is asking, by a token in `Authorization` or else by the login in the session, for [`Conv::user`].
///
/// It does the work of [`TokenUser`] and then of [`CurrentUser`]. It goes after the [`Session`](crate::session::Session) plug, if the
/// application has one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Authenticate {
    by_token: TokenUser,
}

impl Authenticate {
    /// For cookies, and for tokens of the scheme `Bearer`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes tokens of this scheme instead.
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
