//! What the router does with a request.

use super::table::Route;
use super::{Router, Scope};
use crate::plug::DynPlug;
use crate::{Conv, Error, Method, Plug, Result, Setup, StatusCode};
use std::rc::Rc;

impl Plug for Router {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.is_answered() {
            return Ok(());
        }
        let found = if conv.rejection().is_none() {
            self.0.table.find(&conv.target)
        } else {
            None
        };
        let (routes, params) = found.unwrap_or_default();
        conv.route = routes.first().map(|route| route.pattern.clone());
        conv.path_params = params;

        let route = choose(routes, conv.method()).or_else(|| reopened_form(conv, routes));
        let own = route.map_or(&[][..], |route| &route.pipelines);
        // A wildcard route outside a scope can match paths under the scope's prefix. It must not bypass the scope's guard, so the
        // scope's pipelines run for it too.
        let is_loose = route.is_none_or(|route| route.has_wildcard);
        let around = if is_loose {
            self.pipelines_around(conv)
        } else {
            &[]
        };
        let further = around
            .iter()
            .filter(|pipeline| !own.iter().any(|other| Rc::ptr_eq(pipeline, other)));
        for pipeline in own.iter().chain(further) {
            pipeline.call_boxed(conv).await?;
            if conv.is_halted() || conv.is_answered() {
                return Ok(());
            }
            // A scope's plug may be the first to read the deferred headers, and only then are they found to be too large.
            if conv.fail_if_rejected() {
                return Ok(());
            }
        }
        let outcome = match route {
            Some(route) => route.handler.call_boxed(conv).await,
            None => answer_unrouted(conv, routes),
        };
        if let Err(error) = outcome {
            conv.fail(error);
        }
        Ok(())
    }

    fn set_up(&self, setup: &mut Setup) {
        setup.routes.extend(
            self.routes()
                .map(|(method, pattern)| (method.clone(), pattern.to_owned())),
        );
        let of_scopes = self.0.scopes.iter().flat_map(|scope| &scope.pipelines);
        let pipelines = self
            .0
            .table
            .routes()
            .flat_map(|route| &route.pipelines)
            .chain(of_scopes);
        pipelines.for_each(|pipeline| pipeline.set_up_boxed(setup));
        self.0
            .table
            .routes()
            .for_each(|route| route.handler.set_up_boxed(setup));
    }

    #[cfg(feature = "api")]
    fn describe_api(&self, route: &mut crate::description::Description) {
        for Route {
            method,
            pattern,
            pipelines,
            handler,
            ..
        } in self.0.table.routes()
        {
            route.add_route(method, pattern, &|route| {
                pipelines
                    .iter()
                    .for_each(|pipeline| pipeline.describe_boxed(route));
                handler.describe_boxed(route);
            });
        }
    }
}

impl Router {
    /// The pipelines of the innermost scope that holds the path.
    fn pipelines_around(&self, conv: &Conv) -> &[Rc<dyn DynPlug>] {
        let holds_path = |scope: &&Scope| {
            let mut segments = conv.segments();
            scope.segments.iter().all(|wanted| {
                segments
                    .next()
                    .is_some_and(|given| wanted.as_ref().is_none_or(|wanted| wanted == given))
            })
        };
        let depth = |scope: &&Scope| scope.segments.len();
        self.0
            .scopes
            .iter()
            .rev()
            .filter(holds_path)
            .max_by_key(depth)
            .map_or(&[], |scope| &scope.pipelines)
    }
}

fn choose<'a>(routes: &'a [Route], method: &Method) -> Option<&'a Route> {
    let exact = routes.iter().find(|route| route.method == method);
    exact.or_else(|| {
        routes
            .iter()
            .find(|route| route.method == Method::GET && method == Method::HEAD)
    })
}

/// Assigned to the `Conv` when a browser's GET is routed to a form's handler, which then only shows the form's page.
pub(crate) struct ReopenedForm;

/// Finds the form route for a browser's GET. A rejected form is shown at the URL that it was submitted to, and people then reload that
/// URL, bookmark it or come back to it.
fn reopened_form<'a>(conv: &mut Conv, routes: &'a [Route]) -> Option<&'a Route> {
    let route = routes
        .iter()
        .find(|route| route.handler.has_form_page_boxed())?;
    let is_visit = matches!(*conv.method(), Method::GET | Method::HEAD) && conv.wants_page();
    is_visit.then(|| {
        conv.assign(ReopenedForm);
        route
    })
}

fn answer_unrouted(conv: &mut Conv, routes: &[Route]) -> Result<()> {
    if routes.is_empty() {
        return Err(conv
            .rejection()
            .cloned()
            .unwrap_or_else(|| conv.not_found()));
    }
    let usual = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"];
    let has = |name: &str| routes.iter().any(|route| route.method == name);
    let mut allowed: Vec<&str> = usual
        .into_iter()
        .filter(|&name| has(name) || name == "HEAD" && has("GET"))
        .collect();
    let others = routes.iter().map(|route| route.method.as_str());
    allowed.extend(
        others
            .filter(|name| !usual.contains(name) && *name != "OPTIONS")
            .chain(["OPTIONS"]),
    );

    conv.set_header("allow", allowed.join(", "));
    if conv.method() == Method::OPTIONS {
        return conv.send_status(StatusCode::NO_CONTENT);
    }
    Err(Error::new(
        StatusCode::METHOD_NOT_ALLOWED,
        crate::t!(
            "{path} does not take {method}.",
            path = conv.path(),
            method = conv.method()
        ),
    ))
}
