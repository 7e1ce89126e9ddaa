//! A live view's socket. The client sends `[kind, id, name, form, component]`, all strings, and gets an [`Update`].

use super::context::Orders;
use super::diff::{Piece, diff};
use super::{Live, LiveView};
use crate::host::Level;
use crate::message::target::Target;
use crate::params::Params;
use crate::pubsub::Broadcast;
use crate::socket::link::Link;
use crate::socket::{Frame, Input, Part, Protocol, unsupported_frame};
use crate::{Error, Result, StatusCode, unwind};
use futures_util::future::LocalBoxFuture;
use xxhash_rust::xxh64::xxh64;

type Work<'a, T = ()> = LocalBoxFuture<'a, Result<T>>;

/// A view of any type, so that the code below is compiled once.
pub(super) trait AnyView {
    fn on_params<'a>(&'a mut self, live: &'a mut Live<'_>, params: Params) -> Work<'a>;
    fn on_event<'a>(
        &'a mut self,
        live: &'a mut Live<'_>,
        component: &'a str,
        event: &'a str,
        params: Params,
    ) -> Work<'a>;
    fn on_info<'a>(&'a mut self, live: &'a mut Live<'_>, broadcast: &'a Broadcast) -> Work<'a>;
    fn html(&self) -> Result<String>;
    fn json(&self) -> Result<String>;
}

impl<V: LiveView> AnyView for V {
    fn on_params<'a>(&'a mut self, live: &'a mut Live<'_>, params: Params) -> Work<'a> {
        Box::pin(self.handle_params(live, params))
    }

    fn on_event<'a>(
        &'a mut self,
        live: &'a mut Live<'_>,
        component: &'a str,
        event: &'a str,
        params: Params,
    ) -> Work<'a> {
        if component.is_empty() {
            return Box::pin(self.handle_event(live, event, params));
        }
        match self.components().into_iter().find(|mounted| mounted.id() == component) {
            Some(mounted) => mounted.handle(live, event, params),
            None => Box::pin(async { Err(Error::bad_request("The view lists no such component.")) }),
        }
    }

    fn on_info<'a>(&'a mut self, live: &'a mut Live<'_>, broadcast: &'a Broadcast) -> Work<'a> {
        Box::pin(self.handle_info(live, broadcast))
    }

    fn html(&self) -> Result<String> {
        self.render()
    }

    fn json(&self) -> Result<String> {
        Ok(serde_json::to_string(self)?)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Kind {
    pub(super) name: &'static str,
    pub(super) authorize: fn(&Live) -> Result<()>,
    pub(super) mount: for<'a> fn(&'a mut Live<'_>) -> Work<'a, Box<dyn AnyView>>,
    load: fn(&str) -> Result<Box<dyn AnyView>>,
}

impl Kind {
    pub(super) fn of<V: LiveView>() -> Self {
        Self {
            name: std::any::type_name::<V>(),
            authorize: V::authorize,
            mount: |live| Box::pin(async { Ok(Box::new(V::mount(live).await?) as Box<dyn AnyView>) }),
            load: |json| Ok(Box::new(serde_json::from_str::<V>(json)?)),
        }
    }
}

#[derive(Default, serde::Serialize)]
struct Update {
    /// The id of the message that this answers.
    #[serde(skip_serializing_if = "String::is_empty")]
    id: String,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    mounted: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    html: Option<Vec<Piece>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    #[serde(flatten)]
    orders: Orders,
}

enum Step<'a> {
    Mount,
    Event { component: &'a str, name: &'a str, form: &'a str },
    Patch(&'a str),
    Info(&'a Broadcast),
}

impl Protocol for Kind {
    fn handle<'a>(&'a self, link: &'a mut Link, input: Input) -> Work<'a> {
        Box::pin(async move {
            let is_mounted = !link.state.parts.is_empty();
            let text = match &input {
                Input::Heard(broadcast) if is_mounted && !broadcast.is_presence_state() => {
                    return self.answer(link, "", Step::Info(broadcast)).await;
                }
                Input::Opened | Input::Heard(_) => return Ok(()),
                Input::Said(Frame::Text(text)) => text,
                Input::Said(Frame::Binary(_)) => return Err(unsupported_frame()),
            };
            let malformed = || Error::bad_request("not a live view's message");
            let [kind, id, name, form, component]: [String; 5] =
                serde_json::from_str(text).map_err(|_| malformed())?;
            let step = match (kind.as_str(), is_mounted) {
                ("ping", _) => {
                    link.send("{}");
                    return Ok(());
                }
                ("mount", false) if name.len() <= 64 => {
                    let visitor =
                        if name.is_empty() { link.id.to_string() } else { format!("visitor-{name}") };
                    link.state.parts.push(Part { reference: visitor, ..Part::default() });
                    Step::Mount
                }
                ("event", true) => Step::Event { component: &component, name: &name, form: &form },
                ("patch", true) => Step::Patch(&name),
                _ => return Err(malformed()),
            };
            link.verify_user().await?;
            self.answer(link, &id, step).await
        })
    }
}

impl Kind {
    async fn answer(&self, link: &mut Link, id: &str, step: Step<'_>) -> Result<()> {
        let is_mount = matches!(step, Step::Mount);
        let update = match unwind::catch_async(async { Ok(self.run(link, step).await) }).await {
            Ok(Ok(update)) => update,
            Ok(Err(error))
                if is_mount || matches!(error.status(), StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN) =>
            {
                return Err(error);
            }
            Ok(Err(error)) => {
                let level = if error.status().is_server_error() { Level::Error } else { Level::Debug };
                link.host().log(level, format_args!("The view {} failed: {error}", self.name));
                Update { error: Some(error.message().to_owned()), ..Update::default() }
            }
            Err(panic) if is_mount => return Err(panic),
            Err(panic) => {
                link.host().log(
                    Level::Error,
                    format_args!("The view {} is mounted again, since it {panic}", self.name),
                );
                link.leave(|topic| !crate::pubsub::is_servys_topic(topic));
                Update { error: Some(panic.message().to_owned()), ..self.run(link, Step::Mount).await? }
            }
        };
        let frame = serde_json::to_string(&Update { id: id.to_owned(), ..update })?;
        if frame != "{}" {
            link.send(&frame);
        }
        Ok(())
    }

    /// Changes the socket's state only if all goes well.
    async fn run(&self, link: &mut Link, step: Step<'_>) -> Result<Update> {
        let mounted = matches!(step, Step::Mount);
        let last = if mounted { None } else { Some((self.load)(&link.state.parts[0].json)?) };
        let last_html = last.as_ref().map_or(Ok(String::new()), |view| view.html())?;
        // A view that does not render the same twice, as with a HashMap, is sent whole rather than garbled.
        let is_shown = xxh64(last_html.as_bytes(), 0) == link.state.parts[0].shown;
        let (mut target, path_params) = (link.state.target.clone(), link.state.path_params.clone());
        let (host, user) = (link.host().clone(), link.state.user.clone());
        let mut live = Live { host, user, link: Some(&mut *link), orders: Orders::default() };
        (self.authorize)(&live)?;
        let mut view = match last {
            Some(view) => view,
            None => (self.mount)(&mut live).await?,
        };
        let asked = match step {
            Step::Mount => Some(target.clone()),
            Step::Patch(to) => Some(to.to_owned()),
            Step::Event { component, name, form } => {
                view.on_event(&mut live, component, name, Params::of_form(form)?).await.map(|()| None)?
            }
            Step::Info(broadcast) => view.on_info(&mut live, broadcast).await.map(|()| None)?,
        };
        if let Some(to) = live.orders.patch.as_ref().map(|(to, _)| to.clone()).or(asked) {
            target = on_same_path(&target, &to)?;
            let params = Params::of_form(target.split_once('?').unwrap_or_default().1)?;
            view.on_params(&mut live, params.with_path(path_params.into_iter())).await?;
        }
        let (html, json, orders) = (view.html()?, view.json()?, live.orders);
        (link.state.target, link.state.parts[0].json) = (target, json);
        link.state.parts[0].shown = xxh64(html.as_bytes(), 0);
        let html =
            (!is_shown || html != last_html).then(|| diff(if is_shown { &last_html } else { "" }, &html));
        Ok(Update { mounted, html, orders, ..Update::default() })
    }
}

/// Another path may have other plugs before it, so only the query can change.
fn on_same_path(current: &str, wanted: &str) -> Result<String> {
    let ((current, _), (wanted, outcome)) = (Target::parse(current), Target::parse(wanted));
    outcome?;
    if wanted.routing() == current.routing() {
        Ok(wanted.encoded())
    } else {
        Err(Error::bad_request("A patch can change only the query."))
    }
}
