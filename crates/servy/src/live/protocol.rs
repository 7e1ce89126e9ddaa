//! A live view's socket. The client sends `[kind, id, name, form, component]`, all strings, and gets an [`Update`].

use super::any_view::{AnyView, Kind, Work};
use super::diff::diff;
use super::effects::Update;
use super::queries::{LiveQueries, Trigger, with_results};
use super::{Finished, Live};
use crate::host::Level;
use crate::message::target::Target;
use crate::params::Params;
use crate::pubsub::Broadcast;
use crate::socket::background_tasks::TaskName;
use crate::socket::link::Link;
use crate::socket::{Frame, Input, Part, Protocol, Watch, outcome_of, unsupported_frame};
use crate::{Error, Result, StatusCode, unwind};
use xxhash_rust::xxh64::xxh64;

enum Step<'a> {
    Mount,
    Event {
        component: &'a str,
        name: &'a str,
        form: &'a str,
    },
    Patch(&'a str),
    Info(&'a Broadcast),
    Ended(&'a TaskName, &'a Result<String>),
    /// The view's watches, of which some have new results.
    NewResults(Vec<Watch>),
}

impl Step<'_> {
    fn name(&self) -> &'static str {
        match self {
            Self::Mount => "mount",
            Self::Event { .. } => "event",
            Self::Patch(_) => "patch",
            Self::Info(_) => "info",
            Self::Ended(TaskName::Timer(_), _) => "timer",
            Self::Ended(TaskName::Work(_), _) => "async",
            Self::NewResults(_) => "query",
        }
    }
}

impl Protocol for Kind {
    fn handle<'a>(&'a self, link: &'a mut Link, input: Input) -> Work<'a> {
        Box::pin(async move {
            if link.handle_login_event(&input).await? {
                return Ok(());
            }
            let is_mounted = !link.state.parts.is_empty();
            let message;
            let (id, step) = match &input {
                Input::Broadcast(broadcast) if is_mounted && is_of_interest(link, broadcast) => {
                    if let Some(notice) = Trigger::of(broadcast) {
                        return self.follow_queries(link, notice).await;
                    }
                    ("", Step::Info(broadcast))
                }
                Input::Ended(name, outcome) if link.is_current(name) => {
                    ("", Step::Ended(name, outcome))
                }
                Input::Opened | Input::Broadcast(_) | Input::Ended(..) => return Ok(()),
                Input::ClientFrame(Frame::Binary(_)) => return Err(unsupported_frame()),
                Input::ClientFrame(Frame::Text(text)) => {
                    message = crate::from_json(text).map_err(|_| malformed())?;
                    let Some(step) = step_of(link, &message)? else {
                        return self.follow_queries(link, Trigger::Ping).await;
                    };
                    link.verify_user().await?;
                    (message[1].as_str(), step)
                }
            };
            self.answer(link, id, step).await?;
            if let Input::Ended(name, _) = &input {
                link.finish_task(name);
            }
            Ok(())
        })
    }
}

/// A broadcast of the whole presence state matters only to a view that keeps that topic's presence list.
fn is_of_interest(link: &Link, broadcast: &Broadcast) -> bool {
    !broadcast.is_presence_state() || link.state.lists.contains(&broadcast.topic)
}

/// `None` for a ping.
fn step_of<'a>(
    link: &mut Link,
    [kind, _, name, form, component]: &'a [String; 5],
) -> Result<Option<Step<'a>>> {
    Ok(Some(match (kind.as_str(), !link.state.parts.is_empty()) {
        ("ping", _) => {
            link.send("{}");
            return Ok(None);
        }
        ("mount", false) if name.len() <= 64 => {
            let visitor = if name.is_empty() {
                link.id().to_string()
            } else {
                format!("visitor-{name}")
            };
            link.state.parts.push(Part {
                reference: visitor,
                ..Part::default()
            });
            Step::Mount
        }
        ("event", true) => Step::Event {
            component,
            name,
            form,
        },
        ("patch", true) => Step::Patch(name),
        _ => return Err(malformed()),
    }))
}

fn malformed() -> Error {
    Error::bad_request("not a live view's message")
}

/// Turns any 4xx from the view's check into a 403, which closes the socket.
async fn check_access(view: &dyn AnyView, live: &Live<'_>) -> Result<()> {
    let refuse = |error: Error| match error.status().is_client_error() {
        true => error.with_status(StatusCode::FORBIDDEN),
        false => error,
    };
    view.on_access(live).await.map_err(refuse)
}

impl Kind {
    async fn follow_queries(&self, link: &mut Link, trigger: Trigger<'_>) -> Result<()> {
        let Some(queries) = LiveQueries::of(link.host()) else {
            return Ok(());
        };
        let Some(watches) = (queries.check)(link, trigger).await else {
            return Ok(());
        };
        if link.state.is_login_stale(link.host().unix_millis()) {
            link.verify_user().await?;
        }
        self.answer(link, "", Step::NewResults(watches)).await
    }

    async fn answer(&self, link: &mut Link, id: &str, step: Step<'_>) -> Result<()> {
        let is_mount = matches!(step, Step::Mount);
        let start = link.host().start_span();
        let metadata = [("view", self.name), ("step", step.name())];
        let outcome = unwind::catch_async(async { Ok(self.run(link, step).await) }).await;
        link.host()
            .end_span(start, "servy.live", &metadata, outcome_of(&outcome));
        let update = match outcome {
            Ok(Ok(update)) => update,
            Ok(Err(error))
                if is_mount
                    || matches!(
                        error.status(),
                        StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN
                    ) =>
            {
                return Err(error);
            }
            Ok(Err(error)) => {
                let level = if error.status().is_server_error() {
                    Level::Error
                } else {
                    Level::Debug
                };
                link.host().log(
                    level,
                    format_args!("The view {} failed: {error}", self.name),
                );
                Update {
                    error: Some(error.translated().message().to_owned()),
                    ..Update::default()
                }
            }
            Err(panic) if is_mount => return Err(panic),
            Err(panic) => {
                link.host().log(
                    Level::Error,
                    format_args!("The view {} is mounted again, since it {panic}", self.name),
                );
                link.leave(|topic| !crate::pubsub::is_internal_topic(topic));
                link.cancel_background_tasks();
                Update {
                    error: Some(panic.translated().message().to_owned()),
                    ..self.run(link, Step::Mount).await?
                }
            }
        };
        // A failed step may have started reads and subscriptions for queries that the view does not keep. Release them.
        if let Some(queries) = LiveQueries::of(link.host()).filter(|_| update.error.is_some()) {
            (queries.keep)(link, link.state.watches.clone());
        }
        let frame = serde_json::to_string(&Update {
            id: id.to_owned(),
            ..update
        })?;
        if frame != "{}" {
            link.send(&frame);
        }
        Ok(())
    }

    fn restore(&self, json: &str, watches: &[Watch]) -> Result<Box<dyn AnyView>> {
        match watches {
            [] => (self.load)(json),
            _ => (self.load)(&with_results(json, watches)),
        }
    }

    /// Changes the socket's state only if all goes well.
    async fn run(&self, link: &mut Link, step: Step<'_>) -> Result<Update> {
        let mounted = matches!(step, Step::Mount);
        let last = if mounted {
            None
        } else {
            Some(self.restore(&link.state.parts[0].json, &link.state.watches)?)
        };
        let last_html = last
            .as_ref()
            .map_or(Ok(String::new()), |view| view.html())?;
        // If the old state renders differently this time, as with a HashMap, a diff would garble the page. The whole HTML is then sent.
        let is_shown = xxh64(last_html.as_bytes(), 0) == link.state.parts[0].shown;
        let mut target = link.state.target.clone();
        let path_params = link.state.path_params.clone();
        let queries = LiveQueries::of(link.host());
        let watches = link.state.watches.clone();
        let mut live = Live::new(link.host().clone(), link.user()?, Some(&mut *link));
        live.watches = watches;
        queries.inspect(|queries| (queries.begin)(&mut live));
        (self.authorize)(&live)?;
        let mut view = match last {
            Some(view) => view,
            None => (self.mount)(&mut live).await?,
        };
        // New query results run no callback of the view, so the access check before they are sent is enough.
        if !matches!(step, Step::NewResults(_)) {
            check_access(&*view, &live).await?;
        }
        let asked = match step {
            Step::NewResults(watches) => {
                view = self.restore(&live.state().parts[0].json, &watches)?;
                live.watches = watches;
                None
            }
            Step::Mount => Some(target.clone()),
            Step::Patch(to) => Some(to.to_owned()),
            Step::Event {
                component,
                name,
                form,
            } => view
                .on_event(&mut live, component, name, Params::of_form(form)?)
                .await
                .map(|()| None)?,
            Step::Info(broadcast) => view.on_info(&mut live, broadcast).await.map(|()| None)?,
            Step::Ended(TaskName::Timer(name), _) => {
                view.on_timer(&mut live, name).await.map(|()| None)?
            }
            Step::Ended(TaskName::Work(name), outcome) => {
                // The work may have written to any table.
                live.outdated = live.watches.iter().map(|it| it.id.clone()).collect();
                let finished = Finished {
                    name: name.clone(),
                    outcome: outcome.clone(),
                };
                view.on_async(&mut live, finished).await.map(|()| None)?
            }
        };
        if let Some(to) = live
            .effects
            .patch
            .as_ref()
            .map(|(to, _)| to.clone())
            .or(asked)
        {
            target = on_same_path(&target, &to)?;
            let params = Params::of_form(target.split_once('?').unwrap_or_default().1)?;
            view.on_params(&mut live, params.with_path(path_params.into_iter()))
                .await?;
        }
        let json = view.json()?;
        if let Some(queries) = queries
            && (queries.finish)(&mut live, &json).await?
        {
            view = self.restore(&json, &live.watches)?;
        }
        // A user who has just given up their own access still gets the redirect, but is shown nothing more.
        let access = check_access(&*view, &live).await;
        let html = match access {
            Ok(()) => view.html()?,
            Err(_) if live.effects.redirect.is_some() => {
                live.effects = std::mem::take(&mut live.effects).into_farewell();
                last_html.clone()
            }
            Err(error) => return Err(error),
        };
        let Live {
            host,
            effects,
            task_actions,
            flash_writer,
            watches,
            ..
        } = live;
        let flash_cookie = match flash_writer
            .zip(effects.flash.as_ref())
            .filter(|_| effects.redirect.is_some())
        {
            Some(_) if link.state.session.is_none() => return Err(crate::session::missing()),
            Some((flash_writer, flash)) => Some((flash_writer.from_socket)(&host, flash).await?),
            None => None,
        };
        link.apply_task_actions(task_actions)?;
        let begins_watching = (mounted || link.state.watches.is_empty()) && !watches.is_empty();
        if let Some(queries) = queries {
            (queries.keep)(link, watches);
        }
        link.state.target = target;
        link.state.parts[0].json = json;
        link.state.parts[0].shown = xxh64(html.as_bytes(), 0);
        let html = (!is_shown || html != last_html)
            .then(|| diff(if is_shown { &last_html } else { "" }, &html));
        Ok(Update {
            mounted,
            watches: begins_watching,
            html,
            flash_cookie,
            effects,
            ..Update::default()
        })
    }
}

/// Only the query may change, because another path may be guarded by other plugs.
fn on_same_path(current: &str, wanted: &str) -> Result<String> {
    let (current, _) = Target::parse(current);
    let (wanted, outcome) = Target::parse(wanted);
    outcome?;
    if wanted.routing() == current.routing() {
        Ok(wanted.encoded())
    } else {
        Err(Error::bad_request("A patch can change only the query."))
    }
}
