//! Answers a request by opening a socket. The host does the handshake.

use super::State;
use crate::plugs::CrossOriginProtection;
use crate::{Conv, Error, Method, Result, StatusCode};

impl Conv {
    pub(crate) fn asks_for_socket(&self) -> bool {
        self.method() == Method::GET
            && self.headers().list("upgrade").any(|name| name.eq_ignore_ascii_case("websocket"))
    }

    /// A browser sends its cookies with a socket from any site, and no CORS rule stops it.
    pub(crate) fn open_socket(&mut self, protocol: &str, origins: &CrossOriginProtection) -> Result<()> {
        origins.check(self)?;
        let user = match self.require_user() {
            Err(error) if error.status() != StatusCode::UNAUTHORIZED => return Err(error),
            user => user.ok().cloned(),
        };
        if self.header("sec-websocket-key").is_none() || self.header("sec-websocket-version") != Some("13") {
            return Err(Error::bad_request(
                "A WebSocket request needs Sec-WebSocket-Key, and Sec-WebSocket-Version: 13.",
            ));
        }
        let path_params =
            self.path_params.iter().map(|(name, value)| (name.to_string(), value.clone())).collect();
        let state = State {
            protocol: protocol.to_owned(),
            user,
            target: self.encoded_target(),
            path_params,
            ..State::default()
        };
        self.response_mut().socket = Some(serde_json::to_string(&state)?);
        self.send_status(StatusCode::SWITCHING_PROTOCOLS)
    }
}
