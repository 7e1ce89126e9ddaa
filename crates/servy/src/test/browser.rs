use super::cookies::Cookies;
use super::{Client, requests};
use crate::{Request, Response};
use std::rc::Rc;

/// A visitor who asks for whole pages and keeps cookies, from [`Client::browser`].
pub struct Browser<'a> {
    pub(super) client: &'a Client,
    /// Shared with the live pages that this browser opens.
    pub(super) cookies: Rc<Cookies>,
}

/// Another browser, with a copy of the cookies.
impl Clone for Browser<'_> {
    fn clone(&self) -> Self {
        Self {
            client: self.client,
            cookies: Rc::new((*self.cookies).clone()),
        }
    }
}

impl Browser<'_> {
    /// Opens a page. A redirect is not followed.
    pub fn get(&mut self, target: &str) -> Response {
        self.send(Request::get(target))
    }

    /// Posts a form. A redirect is not followed.
    pub fn submit(&mut self, target: &str, fields: &[(&str, &str)]) -> Response {
        self.send(requests::form(target, fields))
    }

    /// Opens the page that `response` redirects to.
    ///
    /// # Panics
    /// If `response` is not a redirect.
    #[track_caller]
    pub fn follow(&mut self, response: &Response) -> Response {
        assert!(
            response.status().is_redirection(),
            "{} is no redirect: {}",
            response.status(),
            response.text()
        );
        self.get(response.header("location").unwrap_or_default())
    }

    /// Sends any request, with the cookies.
    pub fn send(&mut self, request: Request) -> Response {
        let request = self.cookies.add_to(request);
        let response = self.client.send(request.with_header("accept", "text/html"));
        self.cookies.take_from(&response);
        response
    }

    pub(super) fn another_tab(&self) -> Self {
        Self {
            client: self.client,
            cookies: self.cookies.clone(),
        }
    }
}
