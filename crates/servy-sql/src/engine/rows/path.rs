//! Finds the path that a statement took through its bytecode, from the notes that the observer made as it ran.

use super::RowCounts;
use super::observer::{Event, MAX_STEPS, Notes};
use std::cmp::Reverse;

/// For each instruction, the edges to the instructions that can follow it.
pub(super) type Graph = Vec<Vec<Edge>>;

#[derive(Clone, Copy, Default)]
pub(super) struct Edge {
    /// Past the last instruction, if the statement ends here.
    pub(super) to: usize,
    pub(super) rows: RowCounts,
    pub(super) is_checkpoint: bool,
    pub(super) is_unlikely: bool,
    pub(super) event: Option<Event>,
    /// Of a change: the set of partial indexes that get an entry, if the row belongs in them.
    pub(super) partial_indexes: u64,
}

/// One path that fits the notes so far.
#[derive(Clone, Copy, Default)]
struct Way {
    at: usize,
    events_seen: usize,
    unlikely_edges: u64,
    rows: RowCounts,
}

/// Follows all paths at once, one instruction at a time, and drops those that contradict the notes. If several paths remain, this returns
/// the counts of the likeliest. Among equally likely paths it picks the most expensive.
pub(super) fn count(graph: &Graph, notes: &Notes) -> RowCounts {
    let at_least = RowCounts {
        read: notes.advances,
        written: notes.changes,
    };
    if notes.steps > MAX_STEPS {
        return at_least;
    }
    let mut ways = vec![Way::default()];
    let mut next_ways = Vec::new();
    for step in 1..=notes.steps {
        for way in ways.drain(..) {
            let edges = graph.get(way.at).map_or(&[][..], Vec::as_slice);
            next_ways.extend(edges.iter().filter_map(|edge| way.take(edge, step, notes)));
        }
        next_ways.sort_unstable_by_key(|way| (way.at, way.events_seen, way.rank()));
        next_ways.dedup_by_key(|way| (way.at, way.events_seen));
        std::mem::swap(&mut ways, &mut next_ways);
    }
    // A path that reaches the end is preferred, but a statement that failed may have stopped at any instruction.
    ways.iter()
        .filter(|way| way.events_seen == notes.events.len())
        .min_by_key(|way| (way.at != graph.len(), way.rank()))
        .map_or(at_least, |way| way.rows)
}

impl Way {
    fn rank(&self) -> impl Ord + use<> {
        (self.unlikely_edges, Reverse(self.rows))
    }

    /// `None` if taking `edge` as the instruction number `step` contradicts the notes.
    fn take(self, edge: &Edge, step: u64, notes: &Notes) -> Option<Self> {
        let mut events_seen = self.events_seen;
        let mut written = self.rows.written + edge.rows.written;
        if let Some(event) = edge.event {
            let note = notes.events.get(events_seen)?;
            if note.event != event || note.checkpoint >= step {
                return None;
            }
            events_seen += 1;
            written += u64::from((edge.partial_indexes & note.partial_indexes).count_ones());
        }
        // The next event comes after the checkpoint that it was noted with, and before any other.
        let fits = notes.events.get(events_seen).is_none_or(|next| {
            if edge.is_checkpoint {
                next.checkpoint >= step
            } else {
                next.checkpoint != step
            }
        });
        fits.then_some(Self {
            at: edge.to,
            events_seen,
            unlikely_edges: self.unlikely_edges + u64::from(edge.is_unlikely),
            rows: RowCounts {
                read: self.rows.read + edge.rows.read,
                written,
            },
        })
    }
}
