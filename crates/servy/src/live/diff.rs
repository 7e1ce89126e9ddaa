//! Describes the new HTML in terms of the old. Both are cut into tokens before each `<`, and the new HTML is encoded as runs of old tokens
//! and pieces of new text. This takes about linear time, whatever has moved.

use serde::{Deserialize, Serialize};
use std::collections::HashMap;

/// Referring to a shorter run of old tokens would take more bytes than sending its text.
const MIN_RUN_BYTES: usize = 12;

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(crate) enum Piece {
    /// The index of an old token, and how many follow from there.
    Old(usize, usize),
    New(String),
}

fn tokens(html: &str) -> Vec<&str> {
    let starts = html
        .match_indices('<')
        .map(|(start, _)| start)
        .filter(|start| *start > 0)
        .chain([html.len()]);
    let mut last = 0;
    starts
        .map(|start| &html[std::mem::replace(&mut last, start)..start])
        .filter(|token| !token.is_empty())
        .collect()
}

pub(super) fn diff(old: &str, new: &str) -> Vec<Piece> {
    let old = tokens(old);
    let new = tokens(new);
    let mut places = None;
    let mut pieces = Vec::new();
    let mut at = 0;
    let mut expected = 0;
    while at < new.len() {
        let run = |start: usize| {
            let count = old
                .iter()
                .skip(start)
                .zip(&new[at..])
                .take_while(|(a, b)| a == b)
                .count();
            let mut bytes = 0;
            new[at..at + count]
                .iter()
                .any(|token| {
                    bytes += token.len();
                    bytes >= MIN_RUN_BYTES
                })
                .then_some((start, count))
        };
        // Most often the old text just goes on, and no index is needed.
        let found = run(expected).or_else(|| {
            let places: &HashMap<_, _> = places.get_or_insert_with(|| index(&old));
            run(*places.get(new.get(at..at + 2)?)?)
        });
        match (found, pieces.last_mut()) {
            (Some((start, count)), _) => pieces.push(Piece::Old(start, count)),
            (None, Some(Piece::New(text))) => *text += new[at],
            (None, _) => pieces.push(Piece::New(new[at].to_owned())),
        }
        let (start, count) = found.unwrap_or((expected, 1));
        at += count;
        expected = start + count;
    }
    pieces
}

/// The position at which each pair of adjacent tokens first occurs.
fn index<'a>(tokens: &'a [&'a str]) -> HashMap<&'a [&'a str], usize> {
    let mut places = HashMap::new();
    for (place, pair) in tokens.windows(2).enumerate() {
        places.entry(pair).or_insert(place);
    }
    places
}

/// Rebuilds the new HTML from the old HTML and a diff, as the client does.
pub(crate) fn apply(old: &str, pieces: &[Piece]) -> String {
    let old = tokens(old);
    let text = |piece: &Piece| match piece {
        Piece::Old(start, count) => old[*start..start + count].concat(),
        Piece::New(text) => text.clone(),
    };
    pieces.iter().map(text).collect()
}
