//! Plain WebSockets, and the way of a trace.

use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::jobs::{Job, Outcome, Run};
use servy::plugs::TraceContext;
use servy::pubsub::Broadcast;
use servy::websocket::{Peer, WebSocket, WebSocketRoute};
use servy::{App, Bytes, Conv, Host, Request, Result, Router, host::Level};
use std::time::Duration;

pub fn routes() -> Router {
    Router::new()
        .get(
            "/plain/{room}",
            WebSocketRoute::<Talker>::new().subprotocols(&["talk.v2", "talk.v1"]),
        )
        .post("/trace/{way}", (TraceContext, send_on))
}

pub fn add(app: App) -> App {
    app.actor::<Courier>().job::<Errand>()
}

/// How many texts it has been sent.
#[derive(Serialize, Deserialize)]
struct Talker(u32);

fn room(peer: &Peer) -> String {
    format!("room:{}", peer.param("room").unwrap_or_default())
}

impl WebSocket for Talker {
    async fn open(peer: &mut Peer<'_>) -> Result<Self> {
        peer.subscribe(&room(peer)).await?;
        peer.send_text(&format!("hello {}", peer.query("name").unwrap_or_default()));
        Ok(Self(0))
    }

    async fn handle_text(&mut self, peer: &mut Peer<'_>, text: String) -> Result<()> {
        self.0 += 1;
        match text.split_once(' ') {
            Some(("tell", news)) => peer.broadcast_from(&room(peer), "said", news).await?,
            Some(("close", code)) => peer.close(code.parse()?, &"é".repeat(100))?,
            Some(("panic", _)) => panic!("as asked"),
            _ => peer.send_text(&format!("{} {text}", self.0)),
        }
        Ok(())
    }

    async fn handle_binary(&mut self, peer: &mut Peer<'_>, bytes: Bytes) -> Result<()> {
        peer.send_binary(bytes.iter().rev().copied().collect::<Vec<_>>());
        Ok(())
    }

    async fn handle_info(&mut self, peer: &mut Peer<'_>, broadcast: &Broadcast) -> Result<()> {
        peer.send_text(&broadcast.payload::<String>()?);
        Ok(())
    }

    async fn handle_close(self, peer: &mut Peer<'_>) -> Result<()> {
        peer.host()
            .broadcast(&room(peer), "said", &format!("gone after {}", self.0))
            .await
    }
}

async fn send_on(conv: &mut Conv) -> Result<()> {
    let host = conv.host();
    let url = conv.query("url").unwrap_or_default();
    let answer = match conv.param::<String>("way")?.as_str() {
        "fetch" => visit(host, url).await?,
        "job" => host.enqueue(Errand(url)).await?.to_string(),
        "later" => host
            .enqueue_in(Errand(url), Duration::from_secs(1 << 31))
            .await?
            .to_string(),
        way => {
            host.actor::<Courier>("main")
                .call(Carry {
                    url,
                    by_job: way == "actors-job",
                })
                .await?
        }
    };
    conv.text(answer)
}

/// With no URL, it only logs.
async fn visit(host: &Host, url: String) -> Result<String> {
    host.log(
        Level::Info,
        format_args!("Traced as {}", host.traceparent().unwrap_or("nothing")),
    );
    if url.is_empty() {
        Ok(url)
    } else {
        Ok(host.fetch(Request::get(url)).await?.text().into_owned())
    }
}

#[derive(Serialize, Deserialize)]
struct Errand(String);

impl Job for Errand {
    const KIND: &str = "errand";

    async fn perform(self, run: &Run) -> Result<Outcome> {
        visit(run.host(), self.0).await.map(|_| Outcome::Done)
    }
}

struct Courier;

servy::messages!(Courier { carry: struct Carry { url: String, by_job: bool } => String });

impl Actor for Courier {
    const KIND: &str = "courier";

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Courier {
    fn carry(&mut self, cx: &mut Context, Carry { url, by_job }: Carry) -> Result<String> {
        match by_job {
            true => cx.enqueue(Errand(url))?,
            false => cx.spawn(async |host| visit(&host, url).await.map(drop)),
        }
        Ok("sent".to_owned())
    }
}
