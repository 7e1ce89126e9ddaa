//! Answers a request by opening a socket. The host does the handshake.

use super::State;
use crate::plugs::CrossOriginProtection;
use crate::{Conv, Error, Method, Result, StatusCode};
use base64::{Engine, prelude::BASE64_STANDARD, prelude::BASE64_STANDARD_NO_PAD};

/// Phoenix's client offers this subprotocol. It sends its `authToken` as a second subprotocol, since a browser can set no other header on a
/// WebSocket.
const PHOENIX: &str = "phoenix";
const TOKEN_PREFIX: &str = "base64url.bearer.phx.";

impl Conv {
    pub(crate) fn asks_for_socket(&self) -> bool {
        self.method() == Method::GET
            && self
                .headers()
                .list("upgrade")
                .any(|name| name.eq_ignore_ascii_case("websocket"))
    }

    pub(crate) fn socket_token(&self) -> Result<Option<String>> {
        let mut offers = self.headers().list("sec-websocket-protocol");
        offers
            .find_map(|offer| offer.strip_prefix(TOKEN_PREFIX))
            .map(decode_token)
            .transpose()
    }

    /// Answers with a WebSocket upgrade. It checks the origin first, since a browser sends its cookies with a socket that any site opens,
    /// and no CORS rule prevents that.
    ///
    /// `begin` returns the socket's initial state: its protocol, and whatever else it is to keep from the request.
    pub(crate) fn open_socket(
        &mut self,
        origins: &CrossOriginProtection,
        begin: &dyn Fn(&Self) -> Result<State>,
    ) -> Result<()> {
        origins.check(self)?;
        let begun = begin(self)?;
        self.check_handshake()?;
        let token = self.socket_token()?;
        if self
            .headers()
            .list("sec-websocket-protocol")
            .any(|offer| offer == PHOENIX)
        {
            self.set_header("sec-websocket-protocol", PHOENIX);
        }
        let state = State {
            target: self.encoded_target(),
            token,
            origin: self.host().lasting_origin(),
            ..self.with_assigns(begun)
        };
        self.response_mut().socket = Some(serde_json::to_string(&state)?);
        self.send_status(StatusCode::SWITCHING_PROTOCOLS)
    }

    /// RFC 6455, section 4.2.1.
    fn check_handshake(&mut self) -> Result<()> {
        let only = |name| {
            self.header(name)
                .filter(|_| self.headers().list(name).count() == 1)
                .map(str::trim)
        };
        let key = only("sec-websocket-key").and_then(|key| BASE64_STANDARD.decode(key).ok());
        if key.is_none_or(|key| key.len() != 16)
            || self.header("sec-websocket-version").is_none()
            || !self.headers().lists("connection", "upgrade")
        {
            return Err(Error::bad_request(
                "A WebSocket request needs Connection: Upgrade, a Sec-WebSocket-Key of 16 bytes in Base64, and \
                 Sec-WebSocket-Version: 13.",
            ));
        }
        if only("sec-websocket-version") != Some("13") {
            self.set_header("sec-websocket-version", "13")
                .set_header("upgrade", "websocket");
            return Err(Error::new(
                StatusCode::UPGRADE_REQUIRED,
                "Only version 13 of WebSocket is spoken here.",
            ));
        }
        Ok(())
    }
}

/// Despite the `base64url` in the prefix, the client encodes with `btoa`: the standard alphabet, and Latin-1.
fn decode_token(encoded: &str) -> Result<String> {
    let standard = encoded
        .trim_end_matches('=')
        .replace('-', "+")
        .replace('_', "/");
    let bytes = BASE64_STANDARD_NO_PAD
        .decode(standard)
        .map_err(|_| Error::bad_request("The auth token is not Base64."))?;
    Ok(String::from_utf8(bytes)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect()))
}
