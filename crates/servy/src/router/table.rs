//! Routes by pattern, and the refusal of those that conflict.

use crate::Method;
use crate::message::target::{INNER_SLASH, Target};
use crate::plug::DynPlug;
use std::collections::BTreeMap;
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
    /// Holds only the patterns with params, since filling it is slower than the rest of an application's startup together.
    matcher: matchit::Router<usize>,
    /// Whether `matcher` holds the fixed patterns too. This is set once it has refused a pattern, since it accepts some patterns only
    /// beside a fixed one.
    matcher_has_all: bool,
    /// The routes of each pattern. No group is empty.
    groups: Vec<Vec<Route>>,
    /// The index of each pattern's group.
    by_pattern: BTreeMap<Rc<str>, usize>,
}

pub(super) type PathParams = Vec<(Rc<str>, String)>;

impl Table {
    #[track_caller]
    pub(super) fn insert(&mut self, route: Route) {
        match self.by_pattern.get(&route.pattern) {
            Some(&index) => {
                let group = &mut self.groups[index];
                if let Some(twin) = group.iter().find(|other| other.method == route.method) {
                    panic!("the route {route} repeats {twin}");
                }
                group.push(route);
            }
            None => {
                if self.matcher_has_all || has_braces(&route.pattern) {
                    self.add_to_matcher(&route);
                }
                self.by_pattern
                    .insert(route.pattern.clone(), self.groups.len());
                self.groups.push(vec![route]);
            }
        }
    }

    #[track_caller]
    #[inline(never)]
    fn add_to_matcher(&mut self, route: &Route) {
        match self.matcher.insert(&*route.pattern, self.groups.len()) {
            Ok(()) => {}
            Err(_) if !self.matcher_has_all => {
                self.matcher = matchit::Router::new();
                self.matcher_has_all = true;
                for (index, group) in self.groups.iter().enumerate() {
                    let taught = self.matcher.insert(&*group[0].pattern, index);
                    assert!(
                        taught.is_ok(),
                        "the route {} conflicts with another: they match the same paths",
                        group[0]
                    );
                }
                self.add_to_matcher(route);
            }
            Err(matchit::InsertError::Conflict { with }) => {
                let other = self
                    .routes()
                    .find(|other| *other.pattern == with)
                    .map(Route::to_string);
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
        match self.by_pattern.get(target.routing()) {
            Some(&index) if !has_braces(target.routing()) => {
                Some((&self.groups[index], PathParams::new()))
            }
            _ => self.find_with_params(target),
        }
    }

    #[inline(never)]
    fn find_with_params(&self, target: &Target) -> Option<(&[Route], PathParams)> {
        let found = self.matcher.at(target.routing()).ok()?;
        let group = &self.groups[*found.value];
        let mut params = PathParams::new();
        for (name, value) in found.params.iter() {
            params.push((name.into(), value.to_owned()));
        }
        if target.has_inner_slash() {
            // A handler splits a wildcard's value at slashes. `a%2Fb` would then be taken for `a/b`, without having passed the guard of
            // the scope `/a`.
            if group[0].has_wildcard && params.last()?.1.contains(INNER_SLASH) {
                return None;
            }
            params
                .iter_mut()
                .for_each(|(_, value)| *value = value.replace(INNER_SLASH, "/"));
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

fn has_braces(pattern: &str) -> bool {
    pattern.bytes().any(|byte| matches!(byte, b'{' | b'}'))
}

/// Joins patterns in the form that paths have: no empty segments, and no trailing slash.
#[track_caller]
pub(super) fn join(prefix: &str, pattern: &str) -> String {
    assert!(
        pattern.starts_with('/'),
        "the pattern {pattern:?} must start with a slash"
    );
    let mut joined = String::with_capacity(prefix.len() + pattern.len());
    for segment in prefix
        .split('/')
        .chain(pattern.split('/'))
        .filter(|segment| !segment.is_empty())
    {
        if let Some(name) = segment.strip_prefix(':') {
            panic!("the pattern {pattern:?} has :{name}, but a param is written {{{name}}}");
        }
        joined.push('/');
        joined.push_str(segment);
    }
    if joined.is_empty() {
        "/".to_owned()
    } else {
        joined
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} ({})", self.method, self.pattern, self.declared_at)
    }
}
