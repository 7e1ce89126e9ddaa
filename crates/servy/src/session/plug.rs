use super::{Cookie, Flash, SessionData, carried};
use crate::host::Level;
use crate::keys::{Keys, SecretStore};
use crate::{Conv, Error, Plug, Result, Setup};
use futures_util::future::LocalBoxFuture;
use std::time::Duration;

/// A plug that keeps a session in an encrypted cookie. By default the cookie is named `session`, and lasts 30 days from the session's
/// last change. A request without the cookie costs nothing until a handler asks for the session.
///
/// The response to a request with a session gets `Cache-Control: private, no-store`, unless the handler has marked the response
/// `public`, as the handler for static files does.
#[derive(Clone, Copy, Debug)]
pub struct Session {
    name: &'static str,
    max_age: Duration,
}

/// Records in the assigns which `Session` plug the request has passed through.
struct Chosen(Session);

/// A session that has been read, or begun.
struct Open {
    data: SessionData,
    keys: Keys,
    has_old_key: bool,
}

impl Session {
    /// A session plug with the default cookie name and lifetime.
    pub fn new() -> Self {
        Self {
            name: "session",
            max_age: Duration::from_secs(30 * 86_400),
        }
    }

    /// Gives the cookie another name.
    pub fn named(self, name: &'static str) -> Self {
        Self { name, ..self }
    }

    /// Sets how long a session lasts after its last change.
    pub fn max_age(self, max_age: Duration) -> Self {
        Self { max_age, ..self }
    }

    /// A cookie that is forged, damaged or out of date is an empty session.
    async fn open(self, conv: &mut Conv) -> Result<()> {
        let keys = Keys::of(conv.host()).await?;
        let opened = conv
            .cookie(self.name)
            .and_then(|sealed| keys.open(self.name, &sealed));
        let has_old_key = matches!(opened, Some((_, false)));
        let data = opened.and_then(|(json, _)| {
            crate::from_json::<SessionData>(str::from_utf8(&json).ok()?).ok()
        });
        let mut data = data
            .filter(|data| conv.host().unix_millis() / 1000 < data.expires)
            .unwrap_or_default();
        if let Some(flash) = conv
            .cookie(carried::COOKIE)
            .map(|signed| carried::verify(&keys, &signed))
        {
            flash.inspect(|flash| data.set_flash(flash.kind(), flash.message()));
            conv.set_cookie(Cookie::removal(carried::COOKIE))?;
        }
        conv.assign(Open {
            data,
            keys,
            has_old_key,
        });
        Ok(())
    }

    #[inline(never)]
    fn save(self, conv: &mut Conv) -> Result<()> {
        let is_public = conv.response().headers().lists("cache-control", "public")
            || conv
                .assigned::<crate::plugs::SessionIndependent>()
                .is_some()
                && conv.response().header("cache-control").is_some();
        let host = conv.host().clone();
        let Some(Open {
            data,
            keys,
            has_old_key,
        }) = conv.assigned_mut()
        else {
            return Ok(());
        };
        data.drop_shown_flash();
        let is_due = data.is_changed || *has_old_key && !is_public;
        if !is_due && (is_public || data.is_empty()) {
            return Ok(());
        }
        if is_due {
            data.expires = host.unix_millis() / 1000 + self.max_age.as_secs();
            let cookie = match data.is_empty() {
                true => Cookie::removal(self.name),
                false => Cookie::new(
                    self.name,
                    keys.seal(self.name, &serde_json::to_vec(data)?, host.random())?,
                )
                .with_max_age(self.max_age),
            };
            conv.set_cookie(cookie)?;
        }
        conv.set_header("cache-control", "private, no-store");
        Ok(())
    }
}

impl Default for Session {
    fn default() -> Self {
        Self::new()
    }
}

impl Plug for Session {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        conv.assign(Chosen(*self));
        conv.has_session_cookie = conv.cookie(self.name).is_some();
        conv.before_send(|conv| {
            if let Some(session) = conv.session_plug()
                && conv.assigned::<Open>().is_some()
                && let Err(error) = session.save(conv)
            {
                conv.fail(error);
            }
        });
        // A failure is only logged, so that pages which need no session are still served while the stored key is unreachable.
        if (conv.has_session_cookie || conv.cookie(carried::COOKIE).is_some())
            && let Err(error) = Box::pin(self.open(conv)).await
        {
            conv.host().log(
                Level::Warn,
                format_args!("A session cannot be read: {error}"),
            );
        }
        Ok(())
    }

    fn set_up(&self, setup: &mut Setup) {
        setup.actor::<SecretStore>();
        // The test kit logs a browser in through the same plug.
        *setup.parts.get_or_default() = *self;
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        route.route.session_cookie = Some(self.name);
    }
}

pub(crate) fn missing() -> Error {
    Error::internal("there is no session: add the Session plug before this one")
}

/// The session. See the [`session`](crate::session) module.
impl Conv {
    /// The request's session, or a new empty session if the request has none. It needs the [`Session`] plug.
    pub async fn session(&mut self) -> Result<&mut SessionData> {
        if self.assigned::<Open>().is_none() {
            Box::pin(self.session_plug().ok_or_else(missing)?.open(self)).await?;
        }
        self.assigned_mut::<Open>()
            .map(|open| &mut open.data)
            .ok_or_else(missing)
    }

    /// The flash message, if there is one. Once it has been read, the message is removed from the session with this response.
    pub fn flash(&self) -> Option<&Flash> {
        self.assigned::<Open>()?.data.show_flash()
    }

    /// Stores a flash message of the kind `info` for the next page, and [redirects](Self::redirect) to `path`. It needs the [`Session`]
    /// plug.
    pub async fn redirect_with_flash(
        &mut self,
        path: impl AsRef<str>,
        message: impl Into<String>,
    ) -> Result<()> {
        self.session_plug().ok_or_else(missing)?;
        // The action that the flash reports has already succeeded. It must not appear to fail because the session's key is unreachable.
        match self.session().await {
            Ok(session) => session.set_flash("info", message),
            Err(error) => self
                .host()
                .log(Level::Warn, format_args!("A flash is lost: {error}")),
        }
        self.redirect(path.as_ref())
    }

    /// The request's session cookie, still encrypted.
    pub(crate) fn session_cookie(&self) -> Option<String> {
        self.cookie(self.session_plug()?.name).map(String::from)
    }

    fn session_plug(&self) -> Option<Session> {
        self.assigned().map(|Chosen(session)| *session)
    }

    /// The application's session values, for a live view. `None` if there is no `Session` plug.
    pub(crate) fn session_values(&self) -> Option<Vec<(String, String)>> {
        self.session_plug().map(|_| {
            self.assigned::<Open>()
                .map_or_else(Vec::new, |open| open.data.applications_values())
        })
    }

    /// Removes the session cookie from the response if `is_stale` resolves to true, so that the browser keeps the cookie that it has.
    /// `is_stale` is awaited just before the response is sent, and only if the response sets the session cookie.
    pub(crate) fn keep_cookie_if(&mut self, is_stale: Option<LocalBoxFuture<'static, bool>>) {
        let name = self.session_plug().map_or("", |session| session.name);
        self.finalizer = is_stale.map(|is_stale| -> crate::conv::Finalizer {
            Box::new(move |mut response| {
                Box::pin(async move {
                    let is_own = |line: &str| line.split('=').next() == Some(name);
                    if response.headers().get_all("set-cookie").any(is_own) && is_stale.await {
                        let others: Vec<_> = response
                            .headers()
                            .get_all("set-cookie")
                            .filter(|line| !is_own(line))
                            .map(str::to_owned)
                            .collect();
                        response.headers_mut().remove("set-cookie");
                        others
                            .into_iter()
                            .for_each(|line| response.headers_mut().append("set-cookie", line));
                    }
                    response
                })
            })
        });
    }
}
