//! Routes by pattern, and the refusal of those that conflict.

use crate::Method;
use crate::message::target::{INNER_SLASH, Target};
use crate::plug::DynPlug;
use std::{fmt, panic::Location, rc::Rc};

pub(super) struct Route {
    pub(super) method: Method,
    pub(super) pattern: Rc<str>,
    pub(super) has_wildcard: bool,
    pub(super) pipelines: Vec<Rc<dyn DynPlug>>,
    pub(super) handler: Box<dyn DynPlug>,
    pub(super) declared_at: &'static Location<'static>,
}

#[derive(Default)]
pub(super) struct Table {
    matcher: matchit::Router<usize>,
    /// The routes of each pattern. None is empty.
    groups: Vec<Vec<Route>>,
}

pub(super) type PathParams = Vec<(Rc<str>, String)>;

impl Table {
    #[track_caller]
    pub(super) fn insert(&mut self, route: Route) {
        if let Some(group) = self.groups.iter_mut().find(|group| group[0].pattern == route.pattern) {
            if let Some(twin) = group.iter().find(|other| other.method == route.method) {
                panic!("the route {route} repeats {twin}");
            }
            return group.push(route);
        }
        match self.matcher.insert(&*route.pattern, self.groups.len()) {
            Ok(()) => self.groups.push(vec![route]),
            Err(matchit::InsertError::Conflict { with }) => {
                let other = self.routes().find(|other| *other.pattern == with).map(Route::to_string);
                panic!(
                    "the route {route} conflicts with {}: they match the same paths",
                    other.unwrap_or(with)
                );
            }
            Err(error) => panic!("the route {route} is malformed: {error}"),
        }
    }

    /// The routes of the pattern that the path matches, and its params.
    pub(super) fn find(&self, target: &Target) -> Option<(&[Route], PathParams)> {
        let found = self.matcher.at(target.routing()).ok()?;
        let (group, mut params) = (&self.groups[*found.value], PathParams::new());
        if found.params.is_empty() {
            return Some((group, params));
        }
        for (name, value) in found.params.iter() {
            params.push((name.into(), value.to_owned()));
        }
        if target.has_inner_slash() {
            // A handler splits a wildcard at slashes, where `a%2Fb` would pass for `a/b` and miss that scope's guard.
            if group[0].has_wildcard && params.last()?.1.contains(INNER_SLASH) {
                return None;
            }
            params.iter_mut().for_each(|(_, value)| *value = value.replace(INNER_SLASH, "/"));
        }
        Some((group, params))
    }

    pub(super) fn routes(&self) -> impl Iterator<Item = &Route> {
        self.groups.iter().flatten()
    }

    pub(super) fn into_routes(self) -> impl Iterator<Item = Route> {
        self.groups.into_iter().flatten()
    }
}

/// Joins patterns in the form that paths have: no empty segments, and no trailing slash.
#[track_caller]
pub(super) fn join(prefix: &str, pattern: &str) -> String {
    assert!(pattern.starts_with('/'), "the pattern {pattern:?} must start with a slash");
    let segments: Vec<&str> = prefix.split('/').chain(pattern.split('/')).filter(|s| !s.is_empty()).collect();
    if let Some(name) = segments.iter().find_map(|segment| segment.strip_prefix(':')) {
        panic!("the pattern {pattern:?} has :{name}, but a param is written {{{name}}}");
    }
    format!("/{}", segments.join("/"))
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} ({})", self.method, self.pattern, self.declared_at)
    }
}
