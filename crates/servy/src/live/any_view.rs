//! Type-erased views.

use super::{Finished, Live, LiveView};
use crate::params::Params;
use crate::pubsub::Broadcast;
use crate::{Error, Result};
use futures_util::future::LocalBoxFuture;

pub(super) type Work<'a, T = ()> = LocalBoxFuture<'a, Result<T>>;

/// A view of any type, so that the protocol is compiled once.
pub(super) trait AnyView {
    fn on_access<'a>(&'a self, live: &'a Live<'_>) -> Work<'a>;
    fn on_params<'a>(&'a mut self, live: &'a mut Live<'_>, params: Params) -> Work<'a>;
    fn on_event<'a>(
        &'a mut self,
        live: &'a mut Live<'_>,
        component: &'a str,
        event: &'a str,
        params: Params,
    ) -> Work<'a>;
    fn on_info<'a>(&'a mut self, live: &'a mut Live<'_>, broadcast: &'a Broadcast) -> Work<'a>;
    fn on_timer<'a>(&'a mut self, live: &'a mut Live<'_>, name: &'a str) -> Work<'a>;
    fn on_async<'a>(&'a mut self, live: &'a mut Live<'_>, finished: Finished) -> Work<'a>;
    fn html(&self) -> Result<String>;
    fn json(&self) -> Result<String>;
}

impl<V: LiveView> AnyView for V {
    fn on_access<'a>(&'a self, live: &'a Live<'_>) -> Work<'a> {
        Box::pin(self.check_access(live))
    }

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
        match self
            .components()
            .into_iter()
            .find(|mounted| mounted.id() == component)
        {
            Some(mounted) => mounted.handle(live, event, params),
            None => {
                Box::pin(async { Err(Error::bad_request("The view lists no such component.")) })
            }
        }
    }

    fn on_info<'a>(&'a mut self, live: &'a mut Live<'_>, broadcast: &'a Broadcast) -> Work<'a> {
        Box::pin(self.handle_info(live, broadcast))
    }

    fn on_timer<'a>(&'a mut self, live: &'a mut Live<'_>, name: &'a str) -> Work<'a> {
        Box::pin(self.handle_timer(live, name))
    }

    fn on_async<'a>(&'a mut self, live: &'a mut Live<'_>, finished: Finished) -> Work<'a> {
        Box::pin(self.handle_async(live, finished))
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
    pub(super) load: fn(&str) -> Result<Box<dyn AnyView>>,
}

impl Kind {
    pub(super) fn of<V: LiveView>() -> Self {
        Self {
            name: std::any::type_name::<V>(),
            authorize: V::authorize,
            mount: |live| {
                Box::pin(async { Ok(Box::new(V::mount(live).await?) as Box<dyn AnyView>) })
            },
            load: |json| Ok(Box::new(crate::from_json::<V>(json)?)),
        }
    }
}
