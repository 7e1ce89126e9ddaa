//! Routes each request to a handler, which is any plug, by the request's method and path.
//!
//! ```
//! use servy::{Conv, Result, Router, test::Client};
//!
//! async fn show(conv: &mut Conv) -> Result<()> {
//!     let id: u32 = conv.param("id")?;
//!     conv.text(format!("Bear {id}"))
//! }
//!
//! let client = Client::new(Router::new().get("/bears/{id}", show));
//! assert_eq!(client.get("/bears/7").text(), "Bear 7");
//! assert_eq!(client.get("/bears/7/").text(), "Bear 7");
//! assert_eq!(client.get("/bears/x").status(), 404);
//! ```
//!
//! The [`routes!`](crate::routes) macro declares the same routes together with typed path helpers.
//!
//! - `{name}` matches one segment, and `{*name}` all that remain. Fixed text wins over a param.
//! - Trailing and repeated slashes are ignored, with no redirect.
//! - `%2F` is data inside a segment, and never a separator. A segment with it can match a `{name}`, but never a `{*name}`.
//! - A GET route also answers HEAD. OPTIONS gets a 204, and a method with no route gets a 405. Both responses have `Allow`.
//! - If a handler fails, its error becomes the response, and the plugs after the router still run.
//! - The router does nothing for a request that an earlier plug has answered.

pub(crate) mod dispatch;
pub(crate) mod link;
mod macros;
mod table;

pub use link::{PathParam, with_query};

use crate::plug::DynPlug;
use crate::{Method, Plug};
use std::{panic::Location, rc::Rc};
use table::{Route, Table};

/// The route by which the test kit logs a user in. No visitor asks for it, so a cost report leaves it out.
pub(crate) const TEST_LOGIN: &str = "/servy-test-kit/log-in";

/// A plug that passes each request to the handler of the matching route. See the [module](self) for its rules.
///
/// # Panics
/// Adding a route panics if its pattern is malformed, or conflicts with another route's. The message of a conflict names both routes.
#[derive(Default)]
pub struct Router(Box<Routes>);

/// Behind a pointer, since each call of the builder moves the router.
#[derive(Default)]
struct Routes {
    table: Table,
    scopes: Vec<Scope>,
}

/// A scope's prefix and pipelines, kept for the requests under that prefix that match none of its routes.
struct Scope {
    prefix: String,
    /// The prefix's segments, with `None` for a param.
    segments: Vec<Option<String>>,
    pipelines: Vec<Rc<dyn DynPlug>>,
}

macro_rules! verbs {
    ($($name:ident $method:ident),*) => {$(
        #[doc = concat!("Adds a ", stringify!($method), " route.")]
        #[track_caller]
        pub fn $name(self, pattern: &str, handler: impl Plug) -> Self {
            self.route(Method::$method, pattern, handler)
        }
    )*};
}

impl Router {
    /// A router with no routes.
    #[inline(never)]
    pub fn new() -> Self {
        Self::default()
    }

    verbs!(get GET, post POST, put PUT, patch PATCH, delete DELETE);

    /// Adds a route for any method.
    #[track_caller]
    pub fn route(self, method: Method, pattern: &str, handler: impl Plug) -> Self {
        self.add_route(method, pattern, Box::new(handler))
    }

    #[track_caller]
    #[inline(never)]
    fn add_route(mut self, method: Method, pattern: &str, handler: Box<dyn DynPlug>) -> Self {
        self.0.table.insert(Route {
            method,
            pattern: table::join("", pattern).into(),
            has_wildcard: pattern.contains("{*"),
            pipelines: Vec::new(),
            handler,
            declared_at: Location::caller(),
        });
        self
    }

    /// Adds a scope: `routes` under a common `prefix`, with a `pipeline` of plugs that runs before their handlers.
    ///
    /// The pipeline also runs for other requests under the prefix:
    ///
    /// - Before a 404, 405 or OPTIONS answer, so that a guard in the pipeline also hides which routes exist.
    /// - Before a wildcard route from outside the scope that matches the path.
    ///
    /// If several scopes have the same prefix, the first scope's pipeline runs for those requests. A scope with the prefix `/` only
    /// groups routes, and its pipeline runs for those routes alone.
    #[track_caller]
    pub fn scope(self, prefix: &str, pipeline: impl Plug, routes: Router) -> Self {
        self.add_scope(prefix, Rc::new(pipeline), routes)
    }

    #[track_caller]
    #[inline(never)]
    fn add_scope(
        mut self,
        prefix: &str,
        pipeline: Rc<dyn DynPlug>,
        Router(mut routes): Router,
    ) -> Self {
        let prefix = table::join("", prefix);
        assert!(
            !prefix.contains("{*"),
            "the scope {prefix} has a wildcard, so no route could follow it"
        );
        routes.scopes.insert(
            0,
            Scope {
                prefix: "/".to_owned(),
                segments: Vec::new(),
                pipelines: Vec::new(),
            },
        );
        for mut scope in routes.scopes {
            scope.prefix = table::join(&prefix, &scope.prefix);
            let fixed = |segment: &str| (!segment.contains('{')).then(|| segment.to_owned());
            scope.segments = scope.prefix.split('/').skip(1).map(fixed).collect();
            scope.pipelines.insert(0, pipeline.clone());
            self.0.scopes.extend((scope.prefix != "/").then_some(scope));
        }
        for mut route in routes.table.into_routes() {
            route.pattern = table::join(&prefix, &route.pattern).into();
            route.pipelines.insert(0, pipeline.clone());
            self.0.table.insert(route);
        }
        self
    }

    /// Adds another router's routes and scopes.
    #[track_caller]
    pub fn merge(mut self, other: Router) -> Self {
        self.0.scopes.extend(other.0.scopes);
        for route in other.0.table.into_routes() {
            self.0.table.insert(route);
        }
        self
    }

    /// Every route's method and pattern.
    fn routes(&self) -> impl Iterator<Item = (&Method, &str)> {
        self.0
            .table
            .routes()
            .map(|route| (&route.method, &*route.pattern))
    }
}
