use super::{Peer, WebSocket};
use crate::plugs::CrossOriginProtection;
use crate::socket::{CloseHandler, Frame, Input, Part, Protocol, State, link::Link};
use crate::{Conv, Error, Plug, Result, Setup, StatusCode};
use futures_util::future::LocalBoxFuture;
use std::{any::type_name, marker::PhantomData};

/// The handler of a GET route that opens a WebSocket, whose messages `S` then handles.
pub struct WebSocketRoute<S> {
    origins: CrossOriginProtection,
    subprotocols: &'static [&'static str],
    socket: PhantomData<S>,
}

impl<S: WebSocket> WebSocketRoute<S> {
    /// Creates the handler. Only pages of the same origin, and clients that are not browsers, may connect.
    pub fn new() -> Self {
        Self {
            origins: CrossOriginProtection::new(),
            subprotocols: &[],
            socket: PhantomData,
        }
    }

    /// Also lets pages on this origin connect, with their visitors' cookies. See [`CrossOriginProtection::trust`].
    #[track_caller]
    pub fn trust(self, origin: &str) -> Self {
        Self {
            origins: self.origins.trust(origin),
            ..self
        }
    }

    /// Sets the subprotocols that the server supports. The first in this list that the client offers in `Sec-WebSocket-Protocol` is used.
    pub fn subprotocols(self, subprotocols: &'static [&'static str]) -> Self {
        Self {
            subprotocols,
            ..self
        }
    }
}

impl<S: WebSocket> Default for WebSocketRoute<S> {
    fn default() -> Self {
        Self::new()
    }
}

fn name_of<S>() -> String {
    ["plain ", type_name::<S>()].concat()
}

impl<S: WebSocket> Plug for WebSocketRoute<S> {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if !conv.asks_for_socket() {
            conv.set_header("upgrade", "websocket");
            return Err(Error::new(
                StatusCode::UPGRADE_REQUIRED,
                "This is a WebSocket.",
            ));
        }
        let is_offered = |name: &&str| {
            conv.headers()
                .list("sec-websocket-protocol")
                .any(|offer| offer == *name)
        };
        let agreed = self.subprotocols.iter().copied().find(is_offered);
        conv.open_socket(&self.origins, &|conv| {
            let parts = vec![Part {
                reference: agreed.unwrap_or_default().to_owned(),
                ..Part::default()
            }];
            Ok(State {
                protocol: name_of::<S>(),
                login: conv.stored_login()?,
                parts,
                ..State::default()
            })
        })?;
        let headers = conv.response_mut().headers_mut();
        headers.remove("sec-websocket-protocol");
        agreed.inspect(|name| headers.set("sec-websocket-protocol", *name));
        Ok(())
    }

    fn set_up(&self, setup: &mut Setup) {
        setup.protocol(name_of::<S>(), Plain::<S>(PhantomData));
    }
}

struct Plain<S>(PhantomData<fn() -> S>);

/// The socket's stored state. `None` until `WebSocket::open` has run.
fn stored<S: WebSocket>(link: &Link) -> Result<Option<S>> {
    let part = link
        .state
        .parts
        .first()
        .filter(|part| !part.json.is_empty());
    part.map(|part| crate::from_json(&part.json).map_err(Error::internal))
        .transpose()
}

impl<S: WebSocket> Protocol for Plain<S> {
    fn handle<'a>(&'a self, link: &'a mut Link, input: Input) -> LocalBoxFuture<'a, Result<()>> {
        Box::pin(async move {
            if link.handle_login_event(&input).await? {
                return Ok(());
            }
            let user = if matches!(input, Input::ClientFrame(_)) {
                link.verify_user().await?
            } else {
                link.user()?
            };
            let socket = stored::<S>(link)?;
            let peer = &mut Peer { link, user };
            let mut socket = if let Some(socket) = socket {
                socket
            } else {
                S::open(peer).await?
            };
            match input {
                Input::ClientFrame(Frame::Text(text)) => {
                    socket.handle_text(peer, text.into_owned()).await?
                }
                Input::ClientFrame(Frame::Binary(bytes)) => {
                    socket.handle_binary(peer, bytes.into()).await?
                }
                Input::Broadcast(broadcast) => socket.handle_info(peer, &broadcast).await?,
                Input::Opened | Input::Ended(..) => {}
            }
            if let Some(part) = peer.link.state.parts.first_mut() {
                part.json = serde_json::to_string(&socket)?;
            }
            Ok(())
        })
    }

    fn close_handler(&self) -> Option<CloseHandler> {
        Some(|link| {
            Box::pin(async {
                let Some(socket) = stored::<S>(link)? else {
                    return Ok(());
                };
                socket
                    .handle_close(&mut Peer {
                        user: link.user()?,
                        link,
                    })
                    .await
            })
        })
    }
}
