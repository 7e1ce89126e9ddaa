use super::Client;
use crate::{Request, Response};
use std::{cell::RefCell, collections::BTreeMap, rc::Rc};

/// A visitor who asks for whole pages and keeps cookies, from [`Client::browser`].
pub struct Browser<'a> {
    pub(super) client: &'a Client,
    /// Its live pages share them.
    pub(super) cookies: Rc<RefCell<BTreeMap<String, String>>>,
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
        let form = crate::router::with_query(String::new(), fields.iter().copied());
        self.send(Request::post(target).with_form(form.trim_start_matches('?').to_owned()))
    }

    /// Opens the page that `response` redirects to.
    ///
    /// # Panics
    /// If it is no redirect.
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
        let response = self.client.send(
            self.with_cookies(request)
                .with_header("accept", "text/html"),
        );
        for line in response.headers().get_all("set-cookie") {
            let (name, value) = line
                .split(';')
                .next()
                .and_then(|pair| pair.split_once('='))
                .unwrap_or_default();
            match line.contains("; Max-Age=0") {
                true => self.cookies.borrow_mut().remove(name),
                false => self
                    .cookies
                    .borrow_mut()
                    .insert(name.to_owned(), value.to_owned()),
            };
        }
        response
    }

    pub(super) fn another_tab(&self) -> Self {
        Self {
            client: self.client,
            cookies: self.cookies.clone(),
        }
    }

    pub(super) fn with_cookies(&self, request: Request) -> Request {
        let pairs: Vec<String> = self
            .cookies
            .borrow()
            .iter()
            .map(|(name, value)| format!("{name}={value}"))
            .collect();
        if pairs.is_empty() {
            request
        } else {
            request.with_header("cookie", pairs.join("; "))
        }
    }
}
