//! Live views with a session, flashes, navigation, timers, async work, presence, commands and a form.

use serde::{Deserialize, Serialize};
use servy::changeset::{Changeset, FromParams};
use servy::html::escape;
use servy::live::{
    Async, Commands, Finished, Form, Live, LiveRoute, LiveView, Position, Presences,
};
use servy::params::Params;
use servy::plugs::{Layout, SecureHeaders};
use servy::pubsub::Broadcast;
use servy::session::Session;
use servy::{Conv, Error, Result, Router};
use std::time::Duration;

pub fn routes() -> Router {
    let pages = Router::new()
        .get("/", LiveRoute::<Desk>::new())
        .get("/vault", (require_key, LiveRoute::<Vault>::new()))
        .get("/plain", async |conv: &mut Conv| {
            conv.html("<h1>Plain</h1>")
        })
        .get("/key", hand_over_key);
    Router::new().scope(
        "/desk",
        (SecureHeaders::new(), Session::new(), Layout::new(layout)),
        pages,
    )
}

fn layout(conv: &Conv, content: &str) -> Result<String> {
    let title = escape(conv.title());
    let path = escape(conv.path());
    let (kind, flash) = conv
        .flash()
        .map_or(("", ""), |flash| (flash.kind(), flash.message()));
    Ok(format!(
        r#"<!doctype html><title>{title} · Probe</title><link rel="stylesheet" href="/puppet.css">
        <script type="module" src="/live.js"></script>
        <nav><a id="to-desk" href="/desk" data-navigate>Desk</a> <a id="to-vault" href="/desk/vault" data-navigate>Vault</a>
        <a id="to-plain" href="/desk/plain" data-navigate>Plain</a> <input aria-label="Find"> <b id="path">{path}</b></nav>
        <p data-flash="{}" role="status">{}</p><main>{content}</main>"#,
        escape(kind),
        escape(flash)
    ))
}

/// With no `name`, it takes the key back.
async fn hand_over_key(conv: &mut Conv) -> Result<()> {
    match conv.query("name") {
        Some(name) => conv.session().await?.insert("key", name)?,
        None => conv.session().await?.remove("key"),
    }
    conv.text("done")
}

async fn require_key(conv: &mut Conv) -> Result<()> {
    let session = conv.session().await?;
    if session.get::<String>("key").is_some() {
        return Ok(());
    }
    session.set_flash("error", "The vault is locked.");
    conv.redirect("/desk/plain")
}

#[derive(Serialize, Deserialize)]
struct Vault(String);

impl LiveView for Vault {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.set_title("Vault");
        Ok(Self(live.session("key").unwrap_or_default()))
    }

    async fn handle_params(&mut self, live: &mut Live<'_>, params: Params) -> Result<()> {
        if params.text("closed").is_some() {
            live.set_flash("error", "Closed today.");
            live.navigate("/desk");
        }
        Ok(())
    }

    fn render(&self) -> Result<String> {
        Ok(format!(
            r#"<h1>Vault of {}</h1><div class="tall"></div><p id="gold">Gold</p>"#,
            escape(&self.0)
        ))
    }
}

#[derive(Serialize, Deserialize)]
struct Seat {
    name: String,
}

struct Cub(String);

impl FromParams for Cub {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        let name = form.field("name").length(2..=9).required();
        let age = form.field("age").range(0..=3).required();
        age.and(name).map(Self)
    }
}

#[derive(Serialize, Deserialize)]
struct Desk {
    work: Option<Async<String>>,
    rings: Vec<String>,
    ballast: String,
    seats: Presences<Seat>,
    form: Form,
}

fn lines(live: &mut Live<'_>, first: u32) -> Result<()> {
    for line in first..first + 20 {
        live.stream_insert(
            "lines",
            Position::End,
            format!(r#"<p id="line-{line}" class="row">{line}</p>"#),
        )?;
    }
    live.stream_limit("lines", Position::End, 30);
    Ok(())
}

impl LiveView for Desk {
    async fn mount(live: &mut Live<'_>) -> Result<Self> {
        live.set_title("Desk");
        lines(live, 0)?;
        let seats = live.presences("desk").await?;
        Ok(Self {
            work: None,
            rings: Vec::new(),
            ballast: String::new(),
            seats,
            form: Form::default(),
        })
    }

    async fn handle_event(
        &mut self,
        live: &mut Live<'_>,
        event: &str,
        params: Params,
    ) -> Result<()> {
        let [name, to, id] =
            ["name", "to", "id"].map(|name| params.text(name).unwrap_or_default().to_owned());
        let wait = Duration::from_millis(params.text("ms").unwrap_or("0").parse()?);
        match event {
            "work" => {
                self.work = Some(Async::Loading);
                live.start_async("work", async move |host| {
                    host.sleep(wait).await;
                    assert_ne!(name, "panic");
                    if name == "fail" {
                        Err(Error::not_found("No such file."))
                    } else {
                        Ok(name)
                    }
                });
            }
            "drop-work" => live.cancel_async("work"),
            "timer" => live.set_timer(&name, wait),
            "timers" => (0..33).for_each(|number| live.set_timer(&number.to_string(), wait)),
            "interval" => live.set_interval(&name, wait),
            "cancel" => live.cancel_timer(&name),
            "load" => self.ballast = "x".repeat(20_000),
            "sit" => {
                _ = live
                    .track("desk", &name.to_lowercase(), &Seat { name })
                    .await?
            }
            "more" => lines(live, id.trim_start_matches("line-").parse::<u32>()? + 1)?,
            "flash" => live.set_flash("info", name),
            "navigate" | "redirect" => {
                live.set_flash("info", name);
                if event == "navigate" {
                    live.navigate(&to)
                } else {
                    live.redirect(&to)
                }
            }
            "ask" => live.reply(&name.len())?,
            "open" => live.run(Commands::new().show("#dialog").focus("#dialog button")),
            "opened" => self.rings.push("opened".into()),
            "validate" => _ = self.form.apply::<Cub>(params)?,
            "save" => {
                let Some(Cub(name)) = self.form.apply(params)? else {
                    return Ok(());
                };
                let stored = if name == "Taken" {
                    Err(Error::invalid_field("name", "is taken"))
                } else {
                    Ok(())
                };
                if self.form.absorb(stored)?.is_some() {
                    live.set_flash("info", format!("{name} is saved."));
                    self.form = Form::default();
                }
            }
            "panic" => panic!("at the desk"),
            _ => {
                live.set_timer("of a failure", wait);
                return Err(Error::bad_request("unknown event"));
            }
        }
        Ok(())
    }

    async fn handle_async(&mut self, _: &mut Live<'_>, finished: Finished) -> Result<()> {
        self.work = Some(finished.result().into());
        Ok(())
    }

    async fn handle_timer(&mut self, live: &mut Live<'_>, name: &str) -> Result<()> {
        self.rings.push(name.to_owned());
        if self.rings.iter().filter(|rung| *rung == name).count() == 5 {
            live.cancel_timer(name);
        }
        Ok(())
    }

    async fn handle_info(&mut self, _: &mut Live<'_>, broadcast: &Broadcast) -> Result<()> {
        self.seats.update(broadcast).map(drop)
    }

    fn render(&self) -> Result<String> {
        let work = self.work.as_ref().map_or("idle", |it| {
            it.value()
                .map(String::as_str)
                .or(it.error())
                .unwrap_or("loading")
        });
        let seats = self
            .seats
            .iter()
            .map(|(key, seat)| format!("{}×{}", seat.name, self.seats.metas(key).count()));
        let [work, rings, seats] = [
            work.to_owned(),
            self.rings.join(" "),
            seats.collect::<Vec<_>>().join(" "),
        ]
        .map(|text| escape(&text).to_string());
        let [name, age] = ["name", "age"].map(|name| {
            let value = escape(self.form.value(name));
            let errors = self.form.errors().on(name);
            let is_invalid = !errors.is_empty();
            let errors = errors.join(", ");
            format!(r#"<input name="{name}" value="{value}" aria-invalid="{is_invalid}"><i id="{name}-errors">{errors}</i>"#)
        });
        let toggle =
            Commands::new()
                .toggle("#menu")
                .toggle_attribute("", "aria-expanded", "true", "false");
        let toggle = toggle
            .toggle_class("h1", "open lit")
            .focus("#menu > [title='a;b|c']")
            .push("opened");
        let fade = Commands::new()
            .transition("", "fading out", Duration::from_millis(300))
            .hide("");
        Ok(format!(
            r#"<h1 class="desk">Desk</h1><p id="work">{work}</p><p id="rings">{rings}</p><p id="seats">{seats}</p>
            <button id="toggle" data-click="{toggle}" aria-expanded="false">Menu</button>
            <div id="menu" class="flex" data-click-away="{fade}" hidden><button title="a;b|c" data-click="open">Open</button></div>
            <dialog id="dialog"><input><button data-click="{}">Close</button></dialog>
            <button id="slow" data-click="work" data-value-ms="300" data-value-name="found">Work</button>
            <button id="off" data-click="panic" disabled>Off</button><fieldset disabled><input name="off"></fieldset>
            <form data-change="validate" data-submit="save">{name}{age}<input type="password" name="password">
              <button>Save</button></form>
            <form data-submit="navigate" id="leave"><input name="name"><input name="to"></form>
            <form data-submit="redirect" id="load"><input name="name"><input name="to"></form>
            <div id="lines" class="box" data-stream data-reach-end="more"></div><i id="hook" data-hook="None"></i>
            <div class="tall"></div><a id="to-gold" href="/desk/vault#gold" data-navigate>Gold</a>"#,
            Commands::new().hide("#dialog"),
        ))
    }
}
