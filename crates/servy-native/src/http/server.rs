//! What the connections of one thread share.

use super::known_headers::KnownHeaders;
use super::proxies::Proxies;
use crate::lifetime::Lifetime;
use crate::sockets::Sockets;
use servy::{App, Host};
use std::{cell::RefCell, rc::Rc, time::Duration};

#[derive(Clone)]
pub(crate) struct HttpConfig {
    pub(crate) client_timeout: Duration,
    pub(crate) trusted_proxies: Proxies,
}

pub(crate) struct Server {
    pub(super) app: App,
    pub(super) host: Host,
    pub(super) sockets: Rc<Sockets>,
    pub(super) http_config: HttpConfig,
    pub(super) lifetime: Lifetime,
    pub(super) known_headers: RefCell<KnownHeaders>,
}

impl Server {
    pub(crate) fn new(
        app: App,
        host: Host,
        sockets: Rc<Sockets>,
        http_config: HttpConfig,
        lifetime: Lifetime,
    ) -> Self {
        Self {
            app,
            host,
            sockets,
            http_config,
            lifetime,
            known_headers: RefCell::default(),
        }
    }
}
