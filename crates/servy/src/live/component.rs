use super::Live;
use crate::params::Params;
use crate::{Result, html::escape};
use futures_util::future::LocalBoxFuture;
use serde::{Deserialize, Serialize};
use std::fmt;

/// A part of a view that has its own state and handles the events from inside its own HTML.
///
/// Keep the component in the view's state as a [`Mounted`], display the `Mounted` in the view's HTML, and list it in
/// [`LiveView::components`](super::LiveView::components).
pub trait Component: 'static {
    /// Handles an event from inside the component.
    fn handle_event(
        &mut self,
        live: &mut Live<'_>,
        event: &str,
        params: Params,
    ) -> impl Future<Output = Result<()>>;

    /// Renders the component's HTML from its state alone.
    fn render(&self) -> Result<String>;
}

/// A [`Component`] with its id. It displays as its HTML inside a `<div>` with that id; in a template, add `|safe`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Mounted<C> {
    id: String,
    component: C,
}

impl<C: Component> Mounted<C> {
    /// Gives `component` an id, which must be unique in the page.
    pub fn new(id: impl Into<String>, component: C) -> Self {
        Self {
            id: id.into(),
            component,
        }
    }

    /// The component.
    pub fn get(&self) -> &C {
        &self.component
    }

    /// The component, to change it.
    pub fn get_mut(&mut self) -> &mut C {
        &mut self.component
    }
}

impl<C: Component> fmt::Display for Mounted<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            r#"<div id="{}" data-component>{}</div>"#,
            escape(&self.id),
            self.component.render().map_err(|_| fmt::Error)?
        )
    }
}

/// Any [`Mounted`] component, or a [`LiveUpload`](super::LiveUpload). Only Servy implements it.
pub trait AnyComponent {
    #[doc(hidden)]
    fn id(&self) -> &str;
    #[doc(hidden)]
    fn handle<'a>(
        &'a mut self,
        live: &'a mut Live<'_>,
        event: &'a str,
        params: Params,
    ) -> LocalBoxFuture<'a, Result<()>>;
}

impl<C: Component> AnyComponent for Mounted<C> {
    fn id(&self) -> &str {
        &self.id
    }

    fn handle<'a>(
        &'a mut self,
        live: &'a mut Live<'_>,
        event: &'a str,
        params: Params,
    ) -> LocalBoxFuture<'a, Result<()>> {
        Box::pin(self.component.handle_event(live, event, params))
    }
}
