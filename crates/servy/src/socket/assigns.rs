//! What a socket keeps of the request that opened it: the path's params, and the values that plugs have left for it.

use super::State;
use crate::repo::{Repo, Scope};
use crate::{Conv, Error, Host, Result};
use serde::{Serialize, de::DeserializeOwned};
use std::any::type_name;
use std::str::FromStr;

/// Each value's type, and the value as JSON.
#[derive(Default)]
struct ForSockets(Vec<(String, String)>);

impl Conv {
    /// Like [`assign`](Self::assign), but a live view or a channel on this route can also read the value, with `assigned`.
    ///
    /// A socket outlives the request that opened it, so the socket keeps a copy of the value as JSON. That copy is never refreshed. If the
    /// value can go out of date, check it in the view's or the channel's `check_access`.
    pub fn assign_with_sockets<T: Serialize + 'static>(&mut self, value: T) -> Result<()> {
        self.keep_for_sockets(type_name::<T>(), serde_json::to_string(&value)?);
        self.assign(value);
        Ok(())
    }

    fn keep_for_sockets(&mut self, type_name: &str, json: String) {
        let mut all = self.socket_assigns();
        all.retain(|(other, _)| other != type_name);
        all.push((type_name.to_owned(), json));
        self.assign(ForSockets(all));
    }

    fn socket_assigns(&self) -> Vec<(String, String)> {
        let all = self.assigned::<ForSockets>();
        all.map_or_else(Vec::new, |all| all.0.clone())
    }

    /// Adds the path's params and the assigned values to the state `begun`.
    pub(crate) fn with_assigns(&self, begun: State) -> State {
        let params = self.path_params.iter();
        State {
            path_params: params
                .map(|(name, value)| (name.to_string(), value.clone()))
                .collect(),
            assigns: self.socket_assigns(),
            ..begun
        }
    }
}

impl State {
    pub(crate) fn param<T: FromStr>(&self, name: &str) -> Result<T> {
        let missing = || Error::internal(format_args!("the route has no param {{{name}}}"));
        let param = self.path_params.iter().find(|(own, _)| own == name);
        let (_, value) = param.ok_or_else(missing)?;
        let malformed = |_| Error::not_found("There is no such page.");
        value.parse().map_err(malformed)
    }

    pub(crate) fn assigned<T: DeserializeOwned>(&self) -> Result<T> {
        crate::from_json(self.assigned_json(type_name::<T>())?)
    }

    fn assigned_json(&self, type_name: &str) -> Result<&str> {
        let missing = || {
            Error::internal(format_args!(
                "no plug has given this route a {type_name} with Conv::assign_with_sockets"
            ))
        };
        let assigned = self.assigns.iter().find(|(own, _)| own == type_name);
        Ok(&assigned.ok_or_else(missing)?.1)
    }

    pub(crate) fn scoped_repo<S: Scope>(&self, host: &Host) -> Result<Repo<S>> {
        Ok(host.repo().within(&self.assigned::<S>()?))
    }
}
