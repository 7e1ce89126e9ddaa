use crate::keys::Keys;
use crate::message::urlencoded::COMPONENT;
use crate::{Conv, Error, Result};
use percent_encoding::utf8_percent_encode;
use std::{borrow::Cow, fmt::Write, time::Duration};

/// The most that browsers store for a cookie's name and value together.
const MAX_COOKIE_BYTES: usize = 4096;

/// A cookie to set in a response. The value can be any text, because it is percent-encoded in the header.
///
/// By default the cookie applies to the whole site, is `HttpOnly` and `SameSite=Lax`, is `Secure` over HTTPS, and lasts until the
/// browser closes.
///
/// ```
/// use servy::{Conv, session::Cookie, test::Client};
///
/// let client = Client::new(async |conv: &mut Conv| conv.set_cookie(Cookie::new("den", "north; east"))?.text(""));
/// assert_eq!(client.get("/").header("set-cookie"), Some("den=north%3B%20east; Path=/; HttpOnly; SameSite=Lax"));
/// ```
#[derive(Clone, Debug)]
pub struct Cookie {
    name: Cow<'static, str>,
    value: String,
    path: Cow<'static, str>,
    domain: Option<String>,
    max_age: Option<Duration>,
    same_site: SameSite,
    is_http_only: bool,
}

/// When a browser sends a cookie with a request that another site started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SameSite {
    /// Never.
    Strict,
    /// Only when the user follows a link.
    Lax,
    /// Always. The cookie is then always `Secure`.
    None,
}

impl Cookie {
    /// A cookie with the defaults.
    pub fn new(name: impl Into<Cow<'static, str>>, value: impl Into<String>) -> Self {
        let name = name.into();
        let value = value.into();
        let path = "/".into();
        Self {
            name,
            value,
            path,
            domain: None,
            max_age: None,
            same_site: SameSite::Lax,
            is_http_only: true,
        }
    }

    /// A cookie that deletes the browser's cookie of this name. Give it the same path and domain as the cookie to delete.
    pub fn removal(name: impl Into<Cow<'static, str>>) -> Self {
        Self::new(name, "").with_max_age(Duration::ZERO)
    }

    /// Makes the browser keep the cookie for this long.
    pub fn with_max_age(self, max_age: Duration) -> Self {
        Self {
            max_age: Some(max_age),
            ..self
        }
    }

    /// Makes the browser send the cookie only for URLs under this path.
    pub fn with_path(self, path: impl Into<Cow<'static, str>>) -> Self {
        Self {
            path: path.into(),
            ..self
        }
    }

    /// Makes the browser send the cookie to this domain and its subdomains.
    pub fn with_domain(self, domain: impl Into<String>) -> Self {
        Self {
            domain: Some(domain.into()),
            ..self
        }
    }

    /// Sets when requests that other sites start carry the cookie.
    pub fn with_same_site(self, same_site: SameSite) -> Self {
        Self { same_site, ..self }
    }

    /// Lets the page's scripts read the cookie, by leaving out `HttpOnly`.
    pub fn visible_to_scripts(self) -> Self {
        Self {
            is_http_only: false,
            ..self
        }
    }

    fn line(&self, is_secure: bool) -> Result<String> {
        let Self {
            name,
            value,
            path,
            domain,
            max_age,
            same_site,
            is_http_only,
        } = self;
        let mut line = format!("{name}={}", utf8_percent_encode(value, COMPONENT));
        if !crate::message::headers::is_token(name) || line.len() > MAX_COOKIE_BYTES {
            return Err(Error::internal(format_args!(
                "the cookie {name:.40} has a bad name, or more than {MAX_COOKIE_BYTES} bytes"
            )));
        }
        write!(line, "; Path={}", path.replace(';', "%3B"))?;
        domain.as_ref().map_or(Ok(()), |domain| {
            write!(line, "; Domain={}", domain.replace(';', "%3B"))
        })?;
        max_age.map_or(Ok(()), |max_age| {
            write!(line, "; Max-Age={}", max_age.as_secs())
        })?;
        line += if *is_http_only { "; HttpOnly" } else { "" };
        line += if is_secure || *same_site == SameSite::None {
            "; Secure"
        } else {
            ""
        };
        Ok(format!("{line}; SameSite={same_site:?}"))
    }
}

/// Cookies. See the [`session`](crate::session) module.
impl Conv {
    /// Sets a cookie. Fails if the cookie's name is not a valid HTTP token, or if the cookie is too large for a browser to keep.
    pub fn set_cookie(&mut self, cookie: Cookie) -> Result<&mut Self> {
        let line = cookie.line(self.is_secure())?;
        self.response_mut().headers_mut().append("set-cookie", line);
        Ok(self)
    }

    /// The value of the request's signed cookie of this name. Returns `None` unless this application signed the value under that name.
    pub async fn signed_cookie(&self, name: &str) -> Result<Option<String>> {
        let Some(signed) = self.cookie(name) else {
            return Ok(None);
        };
        Ok(Keys::of(self.host())
            .await?
            .verify(name, &signed)
            .map(str::to_owned))
    }

    /// Sets a cookie that the client can read, but not change. If the application has neither the setting `SECRET_KEY` nor the
    /// [`Session`](super::Session) plug, it must add the actor [`SecretStore`](super::SecretStore).
    pub async fn set_signed_cookie(&mut self, cookie: Cookie) -> Result<&mut Self> {
        let value = Keys::of(self.host())
            .await?
            .sign(&cookie.name, &cookie.value);
        self.set_cookie(Cookie { value, ..cookie })
    }
}
