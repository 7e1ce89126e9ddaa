use crate::{Request, Response};
use std::{cell::RefCell, collections::BTreeMap};

/// One browser's cookies.
#[derive(Clone, Default)]
pub(crate) struct Cookies(RefCell<BTreeMap<String, String>>);

impl Cookies {
    pub(crate) fn set(&self, name: &str, value: &str) {
        self.0
            .borrow_mut()
            .insert(name.to_owned(), value.to_owned());
    }

    pub(crate) fn take_from(&self, response: &Response) {
        for line in response.headers().get_all("set-cookie") {
            let (name, value) = line
                .split(';')
                .next()
                .and_then(|pair| pair.split_once('='))
                .unwrap_or_default();
            if line.contains("; Max-Age=0") {
                self.0.borrow_mut().remove(name);
            } else {
                self.set(name, value);
            }
        }
    }

    pub(crate) fn add_to(&self, request: Request) -> Request {
        let pairs: Vec<String> = self
            .0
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
