use crate::{Conv, Host, Method, Plug, Result};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

const COOKIE: &str = "servy-bookmark";

/// D1's names for where a session begins.
const ANYWHERE: &str = "first-unconstrained";
const AT_THE_PRIMARY: &str = "first-primary";

/// A plug (middleware) that lets D1's read replicas answer the queries of GET requests, while each visitor still reads their own writes.
///
/// Without this plug, every query goes to the primary database. Natively and in tests the plug changes nothing.
///
/// After a write, the plug stores D1's bookmark in a cookie for a day, so that only a replica that has seen the write answers that
/// visitor. Where a cookie cannot track the writes, queries go to the primary. That applies to:
///
/// - a request with an `Authorization` header;
/// - a browser that has opened a WebSocket, until the browser is closed;
/// - work that belongs to no request.
#[derive(Clone, Copy, Debug)]
pub struct UseReplicas;

impl Plug for UseReplicas {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let is_valid = |mark: &str| {
            mark.len() <= 200
                && mark
                    .bytes()
                    .all(|byte| byte.is_ascii_hexdigit() || byte == b'-')
        };
        let kept = conv.cookie(COOKIE).map(|mark| {
            if is_valid(&mark) {
                mark.into_owned()
            } else {
                AT_THE_PRIMARY.into()
            }
        });
        if conv.header("upgrade").is_some() {
            keep(conv, AT_THE_PRIMARY, "");
        } else if conv.header("authorization").is_none() && kept.as_deref() != Some(AT_THE_PRIMARY)
        {
            let only_looks = matches!(*conv.method(), Method::GET | Method::HEAD);
            let start = if only_looks {
                kept.unwrap_or(ANYWHERE.into())
            } else {
                AT_THE_PRIMARY.into()
            };
            let reading = Rc::new(ReplicaSession {
                bookmark: start.into(),
                has_written: false.into(),
                has_arrived: false.into(),
            });
            conv.host_mut().reading = Some(reading.clone());
            conv.before_send(move |conv| {
                if reading.has_written.get() && reading.has_arrived.get() {
                    keep(conv, &reading.bookmark.borrow(), "; Max-Age=86400");
                }
            });
        }
        Ok(())
    }
}

fn keep(conv: &mut Conv, bookmark: &str, lifetime: &str) {
    let secure = if conv.is_secure() { "; Secure" } else { "" };
    let line = format!("{COOKIE}={bookmark}; Path=/; HttpOnly; SameSite=Lax{lifetime}{secure}");
    conv.response_mut().headers_mut().append("set-cookie", line);
}

/// One request's D1 session: the latest bookmark that the request has seen.
pub(super) struct ReplicaSession {
    bookmark: RefCell<String>,
    has_written: Cell<bool>,
    /// Whether the bookmark came from D1, as opposed to the client's cookie or one of the two starting names.
    has_arrived: Cell<bool>,
}

impl ReplicaSession {
    pub(super) fn of(host: &Host) -> Option<&Self> {
        host.reading.as_ref()?.downcast_ref()
    }

    /// The bookmark for the next batch. A write starts at the primary, so that a bad bookmark from the client cannot make it fail.
    pub(super) fn bookmark_for(&self, writes: bool) -> String {
        self.has_written.set(self.has_written.get() || writes);
        if writes {
            AT_THE_PRIMARY.into()
        } else {
            self.bookmark.borrow().clone()
        }
    }

    /// Keeps the greatest bookmark. Later bookmarks sort higher, and concurrent queries may finish in any order.
    pub(super) fn advance_bookmark(&self, bookmark: String) {
        if !bookmark.is_empty()
            && (!self.has_arrived.replace(true) || bookmark > *self.bookmark.borrow())
        {
            self.bookmark.replace(bookmark);
        }
    }
}
