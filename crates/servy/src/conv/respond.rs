use super::{Answer, Conv};
use crate::html::View;
use crate::message::{HTML, JSON, TEXT, conditional};
use crate::{Body, Error, Method, Response, Result, StatusCode};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use std::{borrow::Cow, ops::Range};

/// Headers that describe one particular answer. They are removed when an error replaces that answer.
const OF_THE_ANSWER: [&str; 10] = [
    "cache-control",
    "content-disposition",
    "content-encoding",
    "content-range",
    "content-type",
    "etag",
    "last-modified",
    "link",
    "location",
    "retry-after",
];

/// Browsers skip tabs and newlines in a URL, and read a backslash as a slash.
const UNSAFE_IN_URL: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\');

/// Returns `path` as a URL, or `/` if `path` could lead to another site.
pub(crate) fn local_location(path: &str) -> String {
    let path = path.trim();
    let is_local = path.starts_with('/') && !path[1..].starts_with(['/', '\\']);
    utf8_percent_encode(if is_local { path } else { "/" }, UNSAFE_IN_URL).to_string()
}

/// Starts with room for a small answer, which `serde_json::to_vec` would grow to in several steps.
pub(crate) fn json_bytes(value: &(impl serde::Serialize + ?Sized)) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(1000);
    serde_json::to_writer(&mut bytes, value)?;
    Ok(bytes)
}

/// Building the response. The methods that answer return a `Result`, so that a handler can end with one.
impl Conv {
    /// Sets the status. The default is 200.
    pub fn set_status(&mut self, status: StatusCode) -> &mut Self {
        self.response.status = status;
        self
    }

    /// Sets a response header. See [`Headers::set`](crate::Headers::set).
    #[track_caller]
    pub fn set_header(
        &mut self,
        name: &'static str,
        value: impl Into<Cow<'static, str>>,
    ) -> &mut Self {
        self.response_mut().headers.set(name, value);
        self
    }

    /// Tells caches that the response depends on a request header.
    pub fn vary(&mut self, header: &'static str) -> &mut Self {
        let headers = &mut self.response.headers;
        if !headers.has("vary") {
            headers.append("vary", header);
        } else if !headers.lists("vary", header) {
            let names = headers
                .list("vary")
                .chain([header])
                .collect::<Vec<_>>()
                .join(", ");
            headers.set("vary", names);
        }
        self
    }

    /// Sets the title that the layout gives the page.
    pub fn set_title(&mut self, title: impl Into<Cow<'static, str>>) -> &mut Self {
        self.title = title.into();
        self
    }

    /// The page's title; empty if none was set.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// Answers with a body of any type. No layout is put around it.
    pub fn send(
        &mut self,
        content_type: impl Into<Cow<'static, str>>,
        body: impl Into<Body>,
    ) -> Result<()> {
        self.set_header("content-type", content_type);
        self.answer_with(Answer::Complete, body.into())
    }

    /// Answers with a status and no body.
    pub fn send_status(&mut self, status: StatusCode) -> Result<()> {
        self.set_status(status)
            .answer_with(Answer::Complete, Body::default())
    }

    /// Replaces the answer so far by a 304. The type and the length of the replaced body are kept, since the host needs to know whether
    /// it would have compressed that body.
    pub(crate) fn send_not_modified(&mut self) -> Result<()> {
        let Response {
            headers,
            body,
            unsent,
            ..
        } = &mut self.response;
        let length = body.as_bytes().map_or(usize::MAX, |bytes| bytes.len());
        *unsent = Some(Box::new((
            headers.get("content-type").unwrap_or_default().to_owned(),
            length,
        )));
        self.send_status(StatusCode::NOT_MODIFIED)
    }

    /// Returns the byte range that a GET asks for in content of `length` bytes, and sets the status and `Content-Range`. An empty range
    /// means that the request has been failed with a 416.
    pub(crate) fn choose_range(&mut self, etag: &str, length: u64) -> Option<Range<u64>> {
        let range = conditional::range(self.headers(), etag, length)
            .filter(|_| self.method() == Method::GET)?;
        let shown = if range.is_empty() {
            self.fail(Error::new(
                StatusCode::RANGE_NOT_SATISFIABLE,
                format!("The file has {length} bytes."),
            ));
            "*".to_owned()
        } else {
            self.set_status(StatusCode::PARTIAL_CONTENT);
            format!("{}-{}", range.start, range.end - 1)
        };
        self.set_header("content-range", format!("bytes {shown}/{length}"));
        Some(range)
    }

    /// Answers with plain text.
    pub fn text(&mut self, text: impl Into<Body>) -> Result<()> {
        self.answer_as(TEXT, Answer::Complete, text.into())
    }

    /// Answers with JSON.
    pub fn json(&mut self, value: &(impl serde::Serialize + ?Sized)) -> Result<()> {
        self.answer_as(JSON, Answer::Complete, json_bytes(value)?.into())
    }

    /// Answers with HTML, which is sent unescaped. A browser gets it inside the [`Layout`](crate::plugs::Layout).
    pub fn html(&mut self, html: impl Into<Cow<'static, str>>) -> Result<()> {
        self.answer_as(HTML, Answer::Fragment, html.into().into())
    }

    /// Answers with a template, as [`html`](Self::html) does.
    pub fn render(&mut self, view: impl View) -> Result<()> {
        self.html(view.to_html()?)
    }

    /// Sets the title, and answers with a template.
    ///
    /// Use this when the view's fields are computed from this `Conv`. In a chain that starts with [`set_title`](Self::set_title), the
    /// `Conv` is already borrowed mutably, so the fields could not read it.
    pub fn render_page(
        &mut self,
        title: impl Into<Cow<'static, str>>,
        view: impl View,
    ) -> Result<()> {
        self.set_title(title).render(view)
    }

    /// Redirects with a 303 to a path of this site, such as one from a path helper, and halts the pipeline.
    ///
    /// A `path` that could lead to another site (`//host`, `/\host`, `https://host`) is replaced by `/`, so it is safe to pass user
    /// input. To redirect to another site, use [`redirect_external`](Self::redirect_external).
    pub fn redirect(&mut self, path: &str) -> Result<()> {
        self.redirect_external(&local_location(path))
    }

    /// Redirects with a 303 to any URL, and halts the pipeline. Never pass it user input.
    pub fn redirect_external(&mut self, url: &str) -> Result<()> {
        self.halt()
            .set_header(
                "location",
                utf8_percent_encode(url, UNSAFE_IN_URL).to_string(),
            )
            .send_status(StatusCode::SEE_OTHER)
    }

    /// Like [`redirect`](Self::redirect), with a 301, 302, 303, 307 or 308.
    pub fn redirect_with(&mut self, status: StatusCode, path: &str) -> Result<()> {
        self.redirect_external_with(status, &local_location(path))
    }

    /// Like [`redirect_external`](Self::redirect_external), with a 301, 302, 303, 307 or 308.
    pub fn redirect_external_with(&mut self, status: StatusCode, url: &str) -> Result<()> {
        if !matches!(status.as_u16(), 301..=303 | 307 | 308) {
            return Err(Error::internal(format_args!(
                "{status} is not the status of a redirect"
            )));
        }
        self.redirect_external(url)
            .map(|()| _ = self.set_status(status))
    }

    /// Answers with an error, without halting the pipeline. Headers that described an earlier answer, such as `Content-Type` and
    /// `ETag`, are removed. Other headers stay.
    pub fn fail(&mut self, error: Error) {
        for name in &OF_THE_ANSWER {
            self.response_mut().headers.remove(name);
        }
        if let Some(delay) = error.retry_after() {
            self.set_header("retry-after", delay.as_secs().to_string());
        }
        self.log_cause(&error);
        #[cfg(debug_assertions)]
        self.assign(super::Failure(error.clone()));
        self.title = Cow::Borrowed("");
        self.response.status = error.status();
        self.response.body = Body::default();
        self.answer = Answer::Failed(error);
    }

    /// Whether a plug has answered, or failed.
    pub fn is_answered(&self) -> bool {
        !matches!(self.answer, Answer::None)
    }

    pub(crate) fn is_fragment(&self) -> bool {
        matches!(self.answer, Answer::Fragment)
    }

    /// The response so far.
    pub fn response(&self) -> &Response {
        &self.response
    }

    /// The response so far, to change it.
    pub fn response_mut(&mut self) -> &mut Response {
        self.set_page_links();
        &mut self.response
    }

    pub(super) fn set_page_links(&mut self) {
        if let Some(links) = self.page_links.take() {
            self.response.headers.set("link", links);
        }
    }

    fn answer_as(&mut self, content_type: &'static str, answer: Answer, body: Body) -> Result<()> {
        self.set_clean_header("content-type", content_type.into());
        self.answer_with(answer, body)
    }

    /// Sets a header without escaping its value. Only for a value that holds no user input.
    pub(crate) fn set_clean_header(&mut self, name: &'static str, value: Cow<'static, str>) {
        self.response.headers.set_clean(name, value);
    }

    fn answer_with(&mut self, answer: Answer, body: Body) -> Result<()> {
        self.answer = answer;
        self.response_mut().body = body;
        Ok(())
    }
}
