//! Finds the places where a statement names a table, and the condition that limits each one's rows.
//!
//! This module reads tokens and not a syntax tree, since a statement is rewritten in place, and may have `{name}` in it. Its mistakes are
//! safe. If it mistakes a name for a keyword, the rewritten statement is not valid SQL. If it misses a table, the [proof](super::proof)
//! catches that.

use crate::tokens::{is_any, tokens};
use crate::writes::{Write, name_of};
use std::ops::Range;

const JOIN_KINDS: &[&str] = &[
    "natural", "left", "right", "full", "outer", "inner", "cross",
];

const AFTER_WHERE: &[&str] = &[
    "group",
    "having",
    "order",
    "limit",
    "union",
    "intersect",
    "except",
    "returning",
];

/// A statement's tokens. All places and ranges are indexes of these.
pub(super) struct Syntax<'a> {
    pub(super) sql: &'a str,
    pub(super) words: Vec<(usize, &'a str)>,
}

/// A table, a view or a common table in a `FROM` clause.
pub(super) struct Source {
    pub(super) name: usize,
    pub(super) alias: Option<usize>,
    /// After the name, and the arguments of `search('honey')`.
    pub(super) name_end: usize,
    /// After the alias and any `INDEXED BY`.
    pub(super) end: usize,
    /// `None` where no condition limits this table alone, as in a `FULL JOIN`.
    pub(super) condition: Option<Condition>,
}

/// A `WHERE` or an `ON`. `words` starts at that keyword, or is empty at the place where one could stand.
#[derive(Clone, PartialEq)]
pub(super) struct Condition {
    pub(super) keyword: &'static str,
    pub(super) words: Range<usize>,
}

impl<'a> Syntax<'a> {
    pub(super) fn of(sql: &'a str) -> Self {
        Self {
            sql,
            words: tokens(sql).collect(),
        }
    }

    pub(super) fn all(&self) -> Range<usize> {
        0..self.words.len()
    }

    /// Empty before the first and after the last.
    pub(super) fn word(&self, place: usize) -> &'a str {
        self.words.get(place).map_or("", |(_, word)| word)
    }

    pub(super) fn name(&self, place: usize) -> String {
        name_of(self.word(place))
    }

    /// The variable in `{order}` is no keyword.
    pub(super) fn is(&self, place: usize, keywords: &[&str]) -> bool {
        is_any(self.word(place), keywords) && self.word(place.wrapping_sub(1)) != "{"
    }

    fn follows(&self, place: usize, keywords: &[&str]) -> bool {
        self.is(place.wrapping_sub(1), keywords)
    }

    pub(super) fn text_from(&self, place: usize) -> &'a str {
        self.words.get(place).map_or("", |(at, _)| &self.sql[*at..])
    }

    /// The place after this token, or after the parentheses that it opens.
    pub(super) fn after(&self, place: usize) -> usize {
        let mut depth = 0;
        let last = (place..self.words.len()).find(|&place| {
            depth += i32::from(self.word(place) == "(") - i32::from(self.word(place) == ")");
            depth <= 0
        });
        last.map_or(self.words.len().max(place + 1), |last| last + 1)
    }

    /// What is between the parenthesis at `place` and its partner.
    pub(super) fn inside(&self, place: usize) -> Range<usize> {
        place + 1..self.after(place) - 1
    }

    /// The first place from `start` on for which `is_it` holds, skipping nested parentheses. If there is none, the place where the
    /// enclosing parentheses or the statement end.
    pub(super) fn find(&self, start: usize, is_it: impl Fn(usize) -> bool) -> usize {
        let mut place = start;
        while !self.is(place, &["", ")"]) && !is_it(place) {
            place = self.after(place);
        }
        place
    }

    /// Splits `words` at each of these keywords that is outside parentheses.
    pub(super) fn split(&self, words: Range<usize>, keywords: &[&str]) -> Vec<Range<usize>> {
        let mut parts = Vec::new();
        let mut start = words.start;
        while start < words.end {
            let end = self.find(start, |place| {
                place >= words.end || self.is(place, keywords)
            });
            parts.push(start..end);
            start = end + 1;
        }
        parts
    }

    /// The names in the parentheses at `place`.
    pub(super) fn names_inside(&self, place: usize) -> Vec<String> {
        let items = self.split(self.inside(place), &[","]);
        items.iter().map(|item| self.name(item.start)).collect()
    }

    pub(super) fn starts_upsert(&self, place: usize) -> bool {
        self.is(place, &["on"])
            && self.is(place + 1, &["conflict"])
            && self.is(place + 2, &["(", "do"])
    }

    /// Whether a clause that comes after `WHERE` starts here. Unlike the other keywords, `WINDOW` can be a name.
    fn ends_where(&self, place: usize) -> bool {
        let starts_window = self.is(place, &["window"])
            && self.is(place + 2, &["as"])
            && self.is(place + 3, &["("]);
        self.is(place, AFTER_WHERE) || starts_window || self.starts_upsert(place)
    }

    /// The `WHERE` that belongs to the clause at `start`.
    pub(super) fn where_after(&self, start: usize) -> Condition {
        let start = self.find(start, |place| {
            self.is(place, &["where"]) || self.ends_where(place)
        });
        Condition {
            keyword: "WHERE",
            words: start..self.find(start, |place| self.ends_where(place)),
        }
    }

    /// The table that the statement writes to, described as a `Source` although it is not in a `FROM` list.
    pub(super) fn target(&self, write: &Write) -> Source {
        let name = write.place;
        let alias = self.is(name + 1, &["as"]).then_some(name + 2);
        let end = alias.unwrap_or(name) + 1;
        Source {
            name,
            alias,
            name_end: name + 1,
            end,
            condition: Some(self.where_after(end)),
        }
    }

    /// The place of each `SET`: of an update, or of an insert's `DO UPDATE`s.
    pub(super) fn sets(&self) -> impl Iterator<Item = usize> {
        self.all().filter(|&place| self.is(place, &["set"]))
    }

    /// The columns that the statement's `SET`s assign.
    pub(super) fn assigned_columns(&self) -> Vec<String> {
        let mut columns = Vec::new();
        for set in self.sets() {
            let assignments = set + 1..self.where_after(set).words.start;
            for item in self.split(assignments, &[","]) {
                match self.word(item.start) {
                    _ if self.word(self.after(item.start)) != "=" => {}
                    "(" => columns.extend(self.names_inside(item.start)),
                    _ => columns.push(self.name(item.start)),
                }
            }
        }
        columns
    }

    /// The names that `WITH` gives, and those of windows, which look the same.
    pub(super) fn common_tables(&self) -> impl Iterator<Item = String> {
        let is_named = |&place: &usize| {
            let has_columns = self.word(place + 1) == "(";
            let next = if has_columns {
                self.after(place + 1)
            } else {
                place + 1
            };
            self.follows(place, &["with", "recursive", ","])
                && self.is(next, &["as"])
                && self.is(next + 1, &["(", "not", "materialized"])
        };
        self.all().filter(is_named).map(|place| self.name(place))
    }

    /// The sources of every `FROM` clause, at any depth.
    pub(super) fn sources(&self) -> Vec<Source> {
        let mut sources = Vec::new();
        for from in self.all() {
            if self.is(from, &["from"]) && !self.follows(from, &["distinct", "delete"]) {
                let condition = self.where_after(from + 1);
                let tables = from + 1..condition.words.start;
                self.read_joins(tables, Some(condition), &mut sources);
            }
        }
        sources
    }

    fn read_joins(&self, words: Range<usize>, outer: Option<Condition>, sources: &mut Vec<Source>) {
        let mut items = self.split(words, &[",", "join"]);
        // Splitting leaves the words before each `JOIN`, such as `LEFT`, on the item to its left. They describe the item to its right.
        let mut kinds = vec![0..0; items.len()];
        for index in 1..items.len() {
            let left = &mut items[index - 1];
            let join = left.end;
            while self.is(join, &["join"])
                && left.len() > 1
                && self.follows(left.end, JOIN_KINDS)
                && !self.follows(left.end - 1, &[".", "as"])
            {
                left.end -= 1;
            }
            kinds[index] = left.end..join;
        }
        let has = |kind: &Range<usize>, names: &[&str]| kind.clone().any(|it| self.is(it, names));
        let keeps_right_sides = kinds.iter().any(|kind| has(kind, &["right", "full"]));
        let outer = outer.filter(|_| !keeps_right_sides);

        for (item, kind) in items.into_iter().zip(kinds) {
            if self.word(item.start) == "(" {
                if !self.is(item.start + 1, &["select", "with", "values"]) {
                    self.read_joins(self.inside(item.start), None, sources);
                }
                continue;
            }
            let end = self.find(item.start, |place| {
                place >= item.end || self.is(place, &["on", "using"])
            });
            let condition = match &outer {
                Some(_) if has(&kind, &["left"]) => {
                    let joins_by_name = has(&kind, &["natural"]) || self.is(end, &["using"]);
                    (!joins_by_name).then_some(Condition {
                        keyword: "ON",
                        words: end..item.end,
                    })
                }
                _ => outer.clone(),
            };
            sources.push(self.source(item.start..end, condition));
        }
    }

    fn source(&self, words: Range<usize>, condition: Option<Condition>) -> Source {
        let name = words.start;
        let name_end = match self.word(name + 1) {
            "(" => self.after(name + 1),
            _ => name + 1,
        };
        let alias = name_end + usize::from(self.is(name_end, &["as"]));
        let has_alias = alias < words.end && !self.is(alias, &["indexed", "not"]);
        Source {
            name,
            alias: has_alias.then_some(alias),
            name_end,
            end: words.end,
            condition,
        }
    }
}

impl Source {
    /// The place of the name by which the statement knows it.
    pub(super) fn known_as(&self) -> usize {
        self.alias.unwrap_or(self.name)
    }
}
