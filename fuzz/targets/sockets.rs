//! Frames for channels and live views, the HTML diff, and backups.

#![no_main]

use serde::{Deserialize, Serialize};
use servy::channel::{Channel, Channels, Socket};
use servy::live::{Live, LiveRoute, LiveView};
use servy::{Request, Result, Router, backup::Import, params::Params, router::with_query, test::Client};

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

libfuzzer_sys::fuzz_target!(|text: &str| {
    let router = Router::new()
        .get("/", LiveRoute::<Slate>::new())
        .get("/socket", Channels::new().channel::<Slate>("*"));
    let client = Client::new(router.post("/", Import));
    let (mut page, channel) = (client.browser().live("/"), client.browser().connect("/socket").unwrap());
    for line in text.lines().take(4) {
        page.patch(&with_query("/".to_owned(), [("html", line)]));
        assert_eq!(page.html(), line);
    }
    for line in text.lines().take(4) {
        page.socket().send(line);
        channel.send(line);
    }
    assert!([page.socket().close_code(), channel.close_code()].iter().all(|code| *code != Some(1011)));
    client.send(Request::post("/").with_body(text.to_owned()));
});
