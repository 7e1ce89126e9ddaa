use crate::{Conv, Method, Plug, Result, StatusCode};

const SESSION_KEY: &str = "servy.return_to";

/// Limits the remembered URL, because the session cookie must have room for the login too.
const MAX_TARGET_BYTES: usize = 1000;

/// A plug that lets only logged-in users through. It redirects a logged-out browser to the log-in page, and remembers the requested
/// page for [`return_to`]. Other clients get a 401.
#[derive(Clone, Debug)]
pub struct RequireLogin {
    log_in_path: String,
}

impl RequireLogin {
    /// `log_in_path` is the application's log-in page.
    pub fn new(log_in_path: impl Into<String>) -> Self {
        Self {
            log_in_path: log_in_path.into(),
        }
    }
}

impl Plug for RequireLogin {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let Err(error) = conv.require_user() else {
            return Ok(());
        };
        if error.status() != StatusCode::UNAUTHORIZED || !conv.wants_page() {
            return Err(error);
        }
        let target = conv.encoded_target();
        if conv.method() == Method::GET && target.len() <= MAX_TARGET_BYTES {
            conv.session().await?.insert(SESSION_KEY, target)?;
        }
        conv.redirect(&self.log_in_path)
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        <super::User as crate::api::Input>::describe(route);
    }
}

/// Returns the page that this visitor asked for when [`RequireLogin`] redirected them, and removes it from the session. Redirect to
/// that page after the login.
pub async fn return_to(conv: &mut Conv) -> Result<Option<String>> {
    let session = conv.session().await?;
    let target = session.get(SESSION_KEY);
    session.remove(SESSION_KEY);
    Ok(target)
}
