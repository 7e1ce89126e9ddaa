//! What a socket of channels does with each message.

use super::frames::{self, Payload, Push};
use super::{Channel, Socket};
use crate::accounts::User;
use crate::host::Level;
use crate::pubsub::Broadcast;
use crate::socket::link::Link;
use crate::socket::{Frame, Input, Part, Protocol, State, outcome_of, unsupported_frame};
use crate::{Error, Result, unwind};
use futures_util::future::LocalBoxFuture;
use serde_json::Value;
use std::any::TypeId;

/// Runs a join or a push. Takes the channel's state as JSON (`None` for a join), the event and its payload. Returns the new state.
type Step = for<'a> fn(
    &'a mut Socket<'_>,
    Option<&'a str>,
    &'a str,
    Payload<Value>,
) -> LocalBoxFuture<'a, Result<String>>;

#[derive(Clone, Copy)]
pub(super) struct Route {
    pub(super) pattern: &'static str,
    channel_type: TypeId,
    step: Step,
    /// The `&str` is the channel's state as JSON.
    check_access: for<'a> fn(&'a Socket<'_>, &'a str) -> LocalBoxFuture<'a, Result<()>>,
}

impl Route {
    pub(super) fn to<C: Channel>(pattern: &'static str) -> Self {
        let step: Step = |socket, state, event, payload| {
            Box::pin(async move {
                let Some(state) = state else {
                    let Payload::Json(payload) = payload else {
                        return Err(Error::bad_request("The params of a join must be JSON."));
                    };
                    return Ok(serde_json::to_string(&C::join(socket, payload).await?)?);
                };
                let mut channel: C = crate::from_json(state)?;
                match payload {
                    Payload::Json(payload) => channel.handle_in(socket, event, payload).await?,
                    Payload::Binary(payload) => {
                        channel.handle_binary(socket, event, payload).await?
                    }
                }
                Ok(serde_json::to_string(&channel)?)
            })
        };
        Self {
            pattern,
            channel_type: TypeId::of::<C>(),
            step,
            check_access: |socket, state| {
                Box::pin(async { crate::from_json::<C>(state)?.check_access(socket).await })
            },
        }
    }

    async fn check(&self, link: &mut Link, user: Option<User>, part: &Part) -> Result<()> {
        if !part.checks_access {
            return Ok(());
        }
        let socket = Socket::new(link, user, &part.topic);
        unwind::catch_async((self.check_access)(&socket, &part.json)).await
    }

    /// Ends a channel whose `check_access` has failed.
    fn shut_out(&self, link: &mut Link, part: &Part, error: &Error) {
        self.log(link, error);
        if error.status().is_server_error() {
            return end(link, part, "phx_error");
        }
        let reason = reason(error.message());
        let notice = frames::push(&part.reference, &part.topic, "unauthorized", &reason);
        link.send_frame(notice);
        end(link, part, "phx_close");
    }

    fn log(&self, link: &Link, error: &Error) {
        if error.status().is_server_error() {
            let message = format_args!("The channel {} failed: {error}", self.pattern);
            link.host().log(Level::Error, message);
        }
    }

    fn matches(&self, topic: &str) -> bool {
        !crate::pubsub::is_internal_topic(topic)
            && self
                .pattern
                .strip_suffix('*')
                .map_or(topic == self.pattern, |start| topic.starts_with(start))
    }
}

pub(super) struct Phoenix(pub(super) Vec<Route>);

impl Protocol for Phoenix {
    fn handle<'a>(&'a self, link: &'a mut Link, input: Input) -> LocalBoxFuture<'a, Result<()>> {
        Box::pin(async move {
            if link.handle_login_event(&input).await? {
                return Ok(());
            }
            match input {
                Input::Opened | Input::Ended(..) => {}
                Input::Broadcast(broadcast) => self.pass_on(link, &broadcast).await?,
                Input::ClientFrame(frame) => {
                    let (push, payload) = match frame {
                        Frame::Text(text) => frames::parse_text(&text)
                            .ok_or_else(|| Error::bad_request("not a V2 frame"))?,
                        Frame::Binary(bytes) => {
                            frames::parse_binary(bytes).ok_or_else(unsupported_frame)?
                        }
                    };
                    self.receive(link, push, payload).await?;
                }
            }
            Ok(())
        })
    }

    fn relay(&self, state: &State, broadcast: &Broadcast) -> Option<Frame<'static>> {
        let part = joined(state, &broadcast.topic).filter(|part| !part.checks_access)?;
        Some(frame_of(part, broadcast))
    }
}

fn joined<'a>(state: &'a State, topic: &str) -> Option<&'a Part> {
    state.parts.iter().find(|part| part.topic == topic)
}

fn frame_of(part: &Part, broadcast: &Broadcast) -> Frame<'static> {
    let Broadcast {
        topic,
        event,
        payload,
        ..
    } = broadcast;
    match broadcast.bytes() {
        Some(bytes) => frames::binary_broadcast(topic, event, &bytes),
        None => frames::text(&part.reference, "null", topic, event, payload),
    }
}

impl Phoenix {
    fn route(&self, topic: &str) -> Option<&Route> {
        self.0.iter().find(|route| route.matches(topic))
    }

    async fn pass_on(&self, link: &mut Link, broadcast: &Broadcast) -> Result<()> {
        let part = joined(&link.state, &broadcast.topic).cloned();
        let Some((part, route)) = part.zip(self.route(&broadcast.topic)) else {
            return Ok(());
        };
        let user = link.user()?;
        match route.check(link, user, &part).await {
            Ok(()) => link.send_frame(frame_of(&part, broadcast)),
            Err(error) => route.shut_out(link, &part, &error),
        }
        Ok(())
    }

    async fn receive(&self, link: &mut Link, push: Push, payload: Payload<Value>) -> Result<()> {
        let joined = joined(&link.state, &push.topic).cloned();
        let route = self.route(&push.topic);
        match (push.event.as_str(), joined, route) {
            ("heartbeat", ..) if push.topic == "phoenix" => push.accept(link, None),
            ("phx_join", earlier, Some(route)) => {
                earlier.inspect(|earlier| end(link, earlier, "phx_close"));
                run(link, route, &push, None, payload).await?;
            }
            // The message carries the `join_ref` of an earlier join, so it is stale and is ignored.
            (_, Some(part), _) if push.join_ref != "null" && push.join_ref != part.reference => {}
            ("phx_leave", joined, _) => {
                push.accept(link, None);
                joined.inspect(|part| end(link, part, "phx_close"));
            }
            (_, Some(part), Some(route)) => run(link, route, &push, Some(part), payload).await?,
            _ => push.refuse(link, "unmatched topic"),
        }
        Ok(())
    }
}

async fn run(
    link: &mut Link,
    route: &Route,
    push: &Push,
    joined: Option<Part>,
    payload: Payload<Value>,
) -> Result<()> {
    let user = link.verify_user().await?;
    if let Some(part) = &joined
        && let Err(error) = route.check(link, user.clone(), part).await
    {
        push.refuse(link, error.message());
        route.shut_out(link, part, &error);
        return Ok(());
    }
    let start = link.host().start_span();
    let mut socket = Socket::new(link, user, &push.topic);
    let mut is_denied = false;
    let step = async {
        let json = (route.step)(
            &mut socket,
            joined.as_ref().map(|part| part.json.as_str()),
            &push.event,
            payload,
        )
        .await?;
        if joined.as_ref().is_none_or(|part| part.checks_access) {
            let access = (route.check_access)(&socket, &json).await;
            access.inspect_err(|_| is_denied = true)?;
        }
        // Listen only after the join has succeeded, so that a refused join creates no topic.
        socket.link.listen(&push.topic).await.map(|()| json)
    };
    let outcome = unwind::catch_async(async { Ok(step.await) }).await;
    let checks_access = match &joined {
        Some(part) => part.checks_access,
        None => socket.has_no_check.get() != Some(route.channel_type),
    };
    let Socket { reply, pushes, .. } = socket;
    let step = if joined.is_some() { "push" } else { "join" };
    let metadata = [("channel", route.pattern), ("step", step)];
    link.host()
        .end_span(start, "servy.channel", &metadata, outcome_of(&outcome));
    let has_panicked = outcome.is_err();
    match outcome.flatten() {
        Ok(json) => {
            let reference = joined.map_or_else(|| push.join_ref.clone(), |part| part.reference);
            push.accept(link, reply);
            pushes.iter().for_each(|(event, payload)| {
                link.send_frame(frames::push(&reference, &push.topic, event, payload))
            });
            link.state.parts.retain(|part| part.topic != push.topic);
            link.state.parts.push(Part {
                topic: push.topic.clone(),
                shown: 0,
                reference,
                json,
                checks_access,
            });
        }
        Err(error) => {
            push.refuse(link, error.message());
            if let Some(part) = joined.as_ref().filter(|_| is_denied) {
                route.shut_out(link, part, &error);
                return Ok(());
            }
            route.log(link, &error);
            match joined {
                None => link.leave(|topic| topic == push.topic),
                Some(part) if has_panicked => end(link, &part, "phx_error"),
                Some(_) => {}
            }
        }
    }
    Ok(())
}

fn end(link: &mut Link, part: &Part, event: &str) {
    link.state.parts.retain(|other| other.topic != part.topic);
    link.leave(|topic| topic == part.topic);
    link.send_frame(frames::text(
        &part.reference,
        &part.reference,
        &part.topic,
        event,
        "{}",
    ));
}

impl Push {
    fn accept(&self, link: &Link, response: Option<Payload<String>>) {
        link.send_frame(self.reply(
            "ok",
            &response.unwrap_or_else(|| Payload::Json("{}".to_owned())),
        ));
    }

    fn refuse(&self, link: &Link, message: &str) {
        link.send_frame(self.reply("error", &reason(message)));
    }
}

fn reason(message: &str) -> Payload<String> {
    Payload::Json(format!(
        r#"{{"reason":{}}}"#,
        frames::quoted(crate::language::translate(message))
    ))
}
