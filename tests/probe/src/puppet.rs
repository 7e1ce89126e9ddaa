//! A live view that a test directs, to try the client on any page and with any timing. Each mount, patch and event is
//! posted to the setting `DIRECTOR_URL`, whose answer is a [`Cue`]; so is a broadcast to `puppet`.

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use servy::live::{Live, LiveRoute, LiveView, Position};
use servy::params::Params;
use servy::plugs::{Layout, SecureHeaders};
use servy::pubsub::Broadcast;
use servy::{Conv, Error, Request, Result, Router};

/// Lets a test cut the connection, and see what went wrong.
const SPY: &str = r#"window.errors = [];
addEventListener("error", ({ message }) => errors.push(message));
addEventListener("unhandledrejection", ({ reason }) => errors.push(String(reason)));
addEventListener("securitypolicyviolation", ({ violatedDirective }) => errors.push(violatedDirective));
addEventListener("servy:error", ({ detail }) => (window.complaint = detail));
window.WebSocket = class extends WebSocket { constructor(url) { super(url); window.socket = this; } };
window.servyHooks = { Spy: { mounted: (context) => (window.hook = context) }, Faulty: { mounted() { throw new Error("faulty"); } } };"#;

const STYLE: &str = ".tall { height: 3000px } .box { height: 100px; overflow: auto } .flex { display: flex } .row { height: 40px }";

pub fn routes() -> Router {
    let layout = Layout::new(|_, content| {
        Ok(format!(
            r#"<!doctype html><link rel="stylesheet" href="/puppet.css"><script src="/spy.js"></script>
            <script type="module" src="/live.js"></script>{content}"#
        ))
    });
    let policy = SecureHeaders::new()
        .content_security_policy("default-src 'self'; script-src 'self' 'unsafe-eval'");
    Router::new()
        .get("/puppet", (policy, layout, LiveRoute::<Puppet>::new()))
        .get("/spy.js", async |conv: &mut Conv| {
            conv.send("text/javascript", SPY)
        })
        .get("/puppet.css", async |conv: &mut Conv| {
            conv.send("text/css", STYLE)
        })
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Cue {
    html: Option<String>,
    /// Each is a stream, a verb, and an item's HTML, an id or a count.
    streams: Vec<[String; 3]>,
    patch: Option<String>,
    reply: Option<Value>,
    error: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Puppet {
    html: String,
    has_params: bool,
}

impl Puppet {
    async fn ask(&mut self, live: &mut Live<'_>, event: &str, params: &Params) -> Result<()> {
        let texts = |name| {
            params
                .get(name)
                .into_iter()
                .flat_map(|it| it.items())
                .filter_map(|it| it.as_text())
        };
        let params: serde_json::Map<_, _> = params
            .iter()
            .map(|(name, _)| {
                (
                    name.to_owned(),
                    texts(name).collect::<Vec<_>>().join(",").into(),
                )
            })
            .collect();
        let director = live
            .host()
            .settings()
            .get("DIRECTOR_URL")
            .unwrap_or_default()
            .to_owned();
        let question = Request::post(director)
            .with_json(json!({ "event": event, "params": params }).to_string());
        let cue = serde_json::from_str(&live.host().fetch(question).await?.text())?;
        self.follow(live, cue)
    }

    fn follow(
        &mut self,
        live: &mut Live<'_>,
        Cue {
            html,
            streams,
            patch,
            reply,
            error,
        }: Cue,
    ) -> Result<()> {
        self.html = html.unwrap_or(self.html.clone());
        for [stream, verb, subject] in streams {
            match verb.as_str() {
                "start" => live.stream_insert(&stream, Position::Start, subject)?,
                "end" => live.stream_insert(&stream, Position::End, subject)?,
                "delete" => live.stream_delete(&stream, &subject),
                "keep-start" => live.stream_limit(&stream, Position::Start, subject.parse()?),
                "keep-end" => live.stream_limit(&stream, Position::End, subject.parse()?),
                _ => live.stream_reset(&stream),
            }
        }
        patch.into_iter().for_each(|target| live.patch(target));
        reply.map(|payload| live.reply(&payload)).transpose()?;
        error.map_or(Ok(()), |message| Err(Error::bad_request(message)))
    }
}

impl LiveView for Puppet {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.subscribe("puppet").await?;
        Ok(Self {
            html: String::new(),
            has_params: false,
        })
    }

    async fn handle_params(&mut self, live: &mut Live<'_>, params: Params) -> Result<()> {
        let event = if std::mem::replace(&mut self.has_params, true) {
            "params"
        } else {
            "mount"
        };
        self.ask(live, event, &params).await
    }

    async fn handle_event(
        &mut self,
        live: &mut Live<'_>,
        event: &str,
        params: Params,
    ) -> Result<()> {
        self.ask(live, event, &params).await
    }

    async fn handle_info(&mut self, live: &mut Live<'_>, broadcast: &Broadcast) -> Result<()> {
        self.follow(live, broadcast.payload()?)
    }

    fn render(&self) -> Result<String> {
        Ok(self.html.clone())
    }
}
