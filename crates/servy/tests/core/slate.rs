//! A live view at `/` and a channel at `/socket` that accept anything. The `sockets` fuzz target uses them too.

use serde::{Deserialize, Serialize};
use servy::channel::{Channel, Channels, Socket};
use servy::live::{Live, LiveRoute, LiveView};
use servy::{Result, Router, params::Params};

/// Shows whatever it is sent, and takes anyone into any channel.
#[derive(Serialize, Deserialize)]
struct Slate(String);

impl LiveView for Slate {
    async fn mount(_: &mut Live<'_>) -> Result<Self> {
        Ok(Self(String::new()))
    }

    async fn handle_params(&mut self, _: &mut Live<'_>, params: Params) -> Result<()> {
        self.0 = params.text("html").unwrap_or_default().to_owned();
        Ok(())
    }

    fn render(&self) -> Result<String> {
        Ok(self.0.clone())
    }
}

impl Channel for Slate {
    async fn join(_: &mut Socket<'_>, _: serde_json::Value) -> Result<Self> {
        Ok(Self(String::new()))
    }
}

pub fn router() -> Router {
    Router::new()
        .get("/", LiveRoute::<Slate>::new())
        .get("/socket", Channels::new().channel::<Slate>("*"))
}
