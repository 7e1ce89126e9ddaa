//! A channel and a live view that use every feature.

use crate::lab::{Lab, Run, Step};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use servy::channel::{Channel, Channels, Socket};
use servy::html::escape;
use servy::live::{
    AnyComponent, Component, Live, LiveClient, LiveRoute, LiveView, Mounted, Position,
};
use servy::params::Params;
use servy::plugs::{Layout, SecureHeaders};
use servy::pubsub::Broadcast;
use servy::{Bytes, Changeset, Conv, Error, Result, Router};

const HOOKS: &str = r#"window.servyHooks = { Echo: {
  mounted({ el, push, on }) { on("echoed", ({ text }) => (el.textContent = text)); push("echo", { text: "hooked" }); },
  destroyed() { document.title = "unhooked"; },
} };"#;

pub fn routes() -> Router {
    let layout = Layout::new(|_, content| {
        Ok(format!(
            r#"<!doctype html><script src="/hooks.js"></script><script type="module" src="/live.js"></script>{content}"#
        ))
    });
    Router::new()
        .get(
            "/socket/websocket",
            Channels::new().channel::<Room>("room:*"),
        )
        .post("/broadcast/{topic}", broadcast)
        .get(
            "/board/{name}",
            (SecureHeaders::new(), layout, LiveRoute::<Board>::new()),
        )
        .get("/live.js", LiveClient)
        .get("/hooks.js", async |conv: &mut Conv| {
            conv.send("text/javascript", HOOKS)
        })
}

async fn broadcast(conv: &mut Conv) -> Result<()> {
    let payload: Value = conv.read_json().await?;
    conv.host()
        .broadcast(&conv.param::<String>("topic")?, "news", &payload)
        .await?;
    conv.text("sent")
}

#[derive(Serialize, Deserialize)]
struct Room {
    pushes: u32,
    memory: String,
}

impl Channel for Room {
    async fn join(socket: &mut Socket<'_>, payload: Value) -> Result<Self> {
        if socket.topic() == "room:locked"
            && ![socket.query("token").as_deref(), socket.auth_token()].contains(&Some("honey"))
        {
            return Err(Error::forbidden("unauthorized"));
        }
        if let Some(name) = payload["name"].as_str() {
            socket
                .track(name, &json!({ "device": payload["device"] }))
                .await?;
        }
        socket
            .reply(&json!({ "welcome": socket.topic() }))
            .map(|()| Self {
                pushes: 0,
                memory: String::new(),
            })
    }

    async fn handle_in(
        &mut self,
        socket: &mut Socket<'_>,
        event: &str,
        payload: Value,
    ) -> Result<()> {
        self.pushes += 1;
        match event {
            "count" => socket.reply(&json!({ "pushes": self.pushes })),
            "whisper" => socket.push("whispered", &payload),
            "shout" => socket.broadcast("shouted", &payload).await,
            "tell" => socket.broadcast_from("told", &payload).await,
            "token" => socket.reply(&json!({ "token": socket.auth_token() })),
            "remember" => {
                self.memory = payload["text"].as_str().unwrap_or_default().to_owned();
                Ok(())
            }
            "note" => {
                socket
                    .host()
                    .sleep(std::time::Duration::from_millis(20))
                    .await;
                let note = Run(vec![Step::Note(payload.to_string())]);
                socket
                    .host()
                    .actor::<Lab>(socket.topic())
                    .call(note)
                    .await
                    .map(drop)
            }
            "panic" => panic!("in a channel"),
            _ => Err(Error::bad_request("unknown event")),
        }
    }

    async fn handle_binary(
        &mut self,
        socket: &mut Socket<'_>,
        event: &str,
        payload: Bytes,
    ) -> Result<()> {
        match event {
            "echo" => socket.reply_binary(payload),
            "whisper" => socket.push_binary("whispered", payload),
            "shout" => socket.broadcast_binary("shouted", &payload).await,
            "tell" => socket.broadcast_binary_from("told", &payload).await,
            _ => Err(Error::bad_request("unknown event")),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Board {
    name: String,
    tab: String,
    count: u32,
    news: String,
    email: (String, Vec<String>),
    rows: Vec<u32>,
    tallies: Vec<Mounted<Tally>>,
}

#[derive(Serialize, Deserialize)]
struct Tally(u32);

impl Component for Tally {
    async fn handle_event(&mut self, _: &mut Live<'_>, _: &str, _: Params) -> Result<()> {
        self.0 += 1;
        Ok(())
    }

    fn render(&self) -> Result<String> {
        Ok(format!(
            r#"<div><button data-click="tally">Tally {}</button></div>"#,
            self.0
        ))
    }
}

fn item(id: &str, text: &str) -> String {
    format!(r#"<li id="item-{}">{}</li>"#, escape(id), escape(text))
}

impl LiveView for Board {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.subscribe("board").await?;
        for id in (0..1000).map(|id| id.to_string()) {
            live.stream_insert("items", Position::End, item(&id, "streamed"))?;
        }
        let (name, tab, news, email) = Default::default();
        let tallies = ["left", "right"]
            .map(|id| Mounted::new(id, Tally(0)))
            .into();
        Ok(Self {
            name,
            tab,
            count: 0,
            news,
            email,
            rows: vec![0; 1000],
            tallies,
        })
    }

    async fn handle_params(&mut self, _: &mut Live<'_>, params: Params) -> Result<()> {
        [self.name, self.tab] =
            ["name", "tab"].map(|name| params.text(name).unwrap_or_default().to_owned());
        Ok(())
    }

    async fn handle_event(
        &mut self,
        live: &mut Live<'_>,
        event: &str,
        params: Params,
    ) -> Result<()> {
        let [id, text] = ["id", "text"].map(|name| params.text(name).unwrap_or_default());
        match event {
            "add" => self.count += params.text("by").unwrap_or("1").parse::<u32>()?,
            "bump-row" => self.rows[500] += 1,
            "put" => live.stream_insert("items", Position::Start, item(id, text))?,
            "drop" => live.stream_delete("items", &format!("item-{id}")),
            "echo" => live.push_event("echoed", &json!({ "text": text }))?,
            "validate" | "save" => {
                let mut form = Changeset::new(params);
                let email: Option<servy::accounts::Email> = form.field("email").required();
                self.email = (
                    form.value("email").to_owned(),
                    form.errors().on("email").to_vec(),
                );
                if let Some(email) = email.filter(|_| event == "save") {
                    self.news = format!("saved {email}");
                    self.email = Default::default();
                }
            }
            _ => panic!("in a view"),
        }
        Ok(())
    }

    async fn handle_info(&mut self, _: &mut Live<'_>, broadcast: &Broadcast) -> Result<()> {
        self.news = broadcast.payload()?;
        Ok(())
    }

    fn components(&mut self) -> Vec<&mut dyn AnyComponent> {
        self.tallies.iter_mut().map(|tally| tally as _).collect()
    }

    fn render(&self) -> Result<String> {
        let Self {
            name,
            tab,
            count,
            news,
            email: (email, errors),
            rows,
            tallies,
        } = self;
        let [name, tab, news, email] = [name, tab, news, email].map(|text| escape(text));
        let rows: String = (0..)
            .zip(rows)
            .map(|(id, value)| format!("<tr><td>Row {id}</td><td>{value}</td></tr>"))
            .collect();
        let hook = if self.tab.is_empty() {
            r#"<p id="hook" data-hook="Echo" data-ignore></p>"#
        } else {
            ""
        };
        let banner = if self.news.is_empty() {
            String::new()
        } else {
            format!(r#"<p id="news">{news}</p>"#)
        };
        Ok(format!(
            r#"<h1>{name} {tab}</h1>{banner}<a href="?tab=two" data-patch>Second tab</a>{hook}
            <button data-click="add" data-value-by="2">Count {count}</button><button data-click="explode">Explode</button>
            <input aria-label="Keys" data-keydown="add" data-key="Enter"><button data-click="bump-row">Bump</button>
            <button data-click="put" data-value-id="500" data-value-text="changed">Change</button>
            <button data-click="put" data-value-id="new" data-value-text="first">Insert</button>
            <button data-click="drop" data-value-id="0">Delete</button>{}{}
            <form data-change="validate" data-submit="save" data-debounce="150">
              <input aria-label="Email" name="email" value="{email}"><textarea aria-label="Note" name="note"></textarea>
              <p id="errors">{}</p><button>Save</button>
            </form><table>{rows}</table><ul id="items" data-stream></ul>"#,
            tallies[0],
            tallies[1],
            errors.join(", "),
        ))
    }
}
