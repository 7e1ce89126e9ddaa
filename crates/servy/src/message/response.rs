use crate::{Body, Error, Headers, Method, Result, StatusCode};
use std::{borrow::Cow, mem};

/// A response: the one that a [`Conv`](crate::Conv) is building, or a finished one.
#[derive(Debug, Default)]
pub struct Response {
    pub(crate) status: StatusCode,
    pub(crate) headers: Headers,
    pub(crate) body: Body,
    /// The state of the WebSocket that this response opens.
    pub(crate) socket: Option<String>,
    /// The type and the length of the body that a 304 stands for.
    pub(crate) unsent: Option<Box<(String, usize)>>,
}

impl Response {
    /// The status.
    pub fn status(&self) -> StatusCode {
        self.status
    }

    /// The first value of a header.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name)
    }

    /// The headers.
    pub fn headers(&self) -> &Headers {
        &self.headers
    }

    /// The headers, to change them.
    pub fn headers_mut(&mut self) -> &mut Headers {
        &mut self.headers
    }

    /// The body.
    pub fn body(&self) -> &Body {
        &self.body
    }

    /// The body, to read it as a stream or to replace it.
    pub fn body_mut(&mut self) -> &mut Body {
        &mut self.body
    }

    /// The body as text. Invalid UTF-8 is replaced. A streamed body gives an empty string.
    pub fn text(&self) -> Cow<'_, str> {
        String::from_utf8_lossy(self.body.as_bytes().map_or(&[], |bytes| bytes))
    }

    /// The body as JSON.
    pub fn json<T: serde::de::DeserializeOwned>(&self) -> Result<T> {
        Ok(serde_json::from_str(
            self.text().trim_start_matches('\u{feff}'),
        )?)
    }

    /// Whether HTTP allows this status a body.
    #[doc(hidden)]
    pub fn allows_body(&self) -> bool {
        !matches!(self.status.as_u16(), 101 | 204 | 205 | 304)
    }

    pub(crate) fn plain(error: &Error) -> Self {
        let mut headers = Headers::default();
        headers.set("content-type", super::TEXT);
        Self {
            status: error.status(),
            headers,
            body: error.message().to_owned().into(),
            ..Self::default()
        }
    }

    /// Does what a server's transport does: reads the body, declares its length, and drops it for HEAD.
    pub(crate) async fn deliver(mut self, method: &Method) -> Result<Self> {
        let declared = self.body.untouched().map(|(length, _)| length);
        let body = mem::take(&mut self.body).collect().await?;
        if self.allows_body() {
            self.headers.set(
                "content-length",
                declared.unwrap_or(body.len() as u64).to_string(),
            );
        }
        if method != Method::HEAD {
            self.body = body.into();
        }
        Ok(self)
    }
}
