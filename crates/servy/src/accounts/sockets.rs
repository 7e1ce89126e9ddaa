//! A socket's login. The login is checked again while the socket is in use, and the socket closes when the login ends.

use super::User;
use super::topic::REVOKED;
use crate::pubsub::is_internal_topic;
use crate::socket::{Input, link::Link};
use crate::{Conv, Error, Result, StatusCode};

impl Conv {
    /// The request's login, serialized for the socket that this request opens.
    pub(crate) fn stored_login(&self) -> Result<Option<String>> {
        match self.require_user() {
            Err(error) if error.status() == StatusCode::UNAUTHORIZED => Ok(None),
            user => user?.pack().map(Some),
        }
    }
}

impl Link {
    pub(crate) fn user(&self) -> Result<Option<User>> {
        self.state.login.as_deref().map(User::unpack).transpose()
    }

    /// Brings the user up to date. A login that has ended is a 401.
    pub(crate) async fn verify_user(&mut self) -> Result<Option<User>> {
        let Some(before) = self.user()? else {
            return Ok(None);
        };
        let ended = || Error::new(StatusCode::UNAUTHORIZED, "The login has ended.");
        let user = before.ticket().check(self.host()).await?;
        // Losing any role ends the socket, because something that the socket has joined may have required that role.
        let user = user
            .filter(|user| before.facts.roles.iter().all(|role| user.has_role(role)))
            .ok_or_else(ended)?;
        self.state.login = Some(user.pack()?);
        let now = self.host().unix_millis();
        self.state.note_login_check(now);
        Ok(Some(user))
    }

    /// A socket protocol calls this first with each input. Returns whether the input concerned only the login, and so needs no further
    /// handling.
    pub(crate) async fn handle_login_event(&mut self, input: &Input) -> Result<bool> {
        let heard_on = match input {
            Input::Opened => None,
            Input::Broadcast(it) if it.event == REVOKED && is_internal_topic(&it.topic) => {
                Some(&it.topic)
            }
            Input::Broadcast(_) | Input::Ended(..) if self.state.login.is_some() => {
                if self.state.is_login_stale(self.host().unix_millis()) {
                    self.verify_user().await?;
                }
                return Ok(false);
            }
            _ => return Ok(false),
        };
        let topic = self.user()?.map(|user| user.topic());
        let Some(topic) = topic.filter(|own| heard_on.is_none_or(|topic| topic == own)) else {
            return Ok(false);
        };
        if heard_on.is_none() {
            // Subscribe before the check below, because the login may have ended since the request that opened the socket.
            self.listen(&topic).await?;
        }
        self.verify_user().await.map(|_| heard_on.is_some())
    }
}
