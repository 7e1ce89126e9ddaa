//! Where each instruction of a program can lead, and what workerd bills for it.
//!
//! <https://sqlite.org/opcode.html> describes the instructions. They can change with SQLite's version, so a test compares the counts with
//! workerd's.

use super::RowCounts;
use super::observer::Event;
use super::partial::PartialIndexes;
use super::path::{Edge, Graph};
use super::program::{Instruction, Program, table_at};
use crate::tokens::quoted;
use rusqlite::{Connection, Result};
use std::ops::Range;

/// These instructions either fall through or jump to P2, and cost no rows.
const BRANCHES: &str = "
    DecrJumpZero ElseEq Eq Filter FkIfZero Found Ge Gt IFindKey IdxGE IdxGT IdxLE IdxLT If IfEmpty IfNoHope IfNot IfNotOpen
    IfNotZero IfNullRow IfPos IfSizeBetween IsNull IsType Le Lt Ne NoConflict NotFound NotNull Once RowSetTest
    SequenceTest SorterCompare VFilter";

/// In P2 of `Delete`: the row is one of the statement's changes.
const COUNTS_AS_CHANGE: i64 = 1;

/// In P5 of `Insert`: the instruction only calls a hook. This occurs if another crate has SQLite built with its pre-update hook.
const ONLY_CALLS_A_HOOK: i64 = 0x40;

/// Builds the graph. Call this before the statement runs, since some instructions cost as many rows as their table has at that time.
pub(super) fn of(
    program: &Program,
    partial_indexes: &PartialIndexes,
    connection: &Connection,
) -> Result<Graph> {
    let builder = Builder {
        program,
        partial_indexes,
        connection,
    };
    (0..program.instructions.len())
        .map(|at| builder.edges(at))
        .collect()
}

struct Builder<'a> {
    program: &'a Program,
    partial_indexes: &'a PartialIndexes,
    connection: &'a Connection,
}

impl Builder<'_> {
    fn edges(&self, at: usize) -> Result<Vec<Edge>> {
        let it = &self.program.instructions[at];
        let on = to(at + 1);
        let jump = to(it.target());
        let either = || match it.p2 {
            0 => vec![on],
            _ => vec![on, jump],
        };
        let stored = || self.program.opener(at);
        Ok(match it.opcode.as_str() {
            "Next" | "Prev" | "SorterNext" => vec![
                on.checkpoint(),
                jump.checkpoint().reading(1).showing(Event::Advance),
            ],
            "VNext" => vec![on.checkpoint().reading(1), jump.checkpoint().reading(1)],
            // A key that is found also skips the test of the range's end.
            "SeekGE" | "SeekLE" if stored().is_some_and(Instruction::seeks_equal_keys) => {
                vec![to(at + 2).reading(1), jump]
            }
            // The row usually exists: it was found earlier, or a foreign key names it.
            "NotExists" => vec![on.reading(1), jump.reading(1).unlikely()],
            "MustBeInt" if it.p2 != 0 => vec![on, jump.unlikely()],
            // A column that refers to no row is most often NULL, for which nothing is read.
            "SeekRowid" if self.program.instructions[at - 1].opcode == "Column" => {
                vec![on.reading(1), jump]
            }
            "SeekGE" | "SeekGT" | "SeekLE" | "SeekLT" | "SeekRowid" | "Rewind" | "Last"
            | "Sort" | "SorterSort" => either().into_iter().map(|edge| edge.reading(1)).collect(),
            "Count" => {
                let root = stored().filter(|_| it.p3 == 0).map(|opener| opener.p2);
                let rows = root.map_or(Ok(0), |root| rows_at(self.connection, root))?;
                vec![on.checkpoint().reading(rows)]
            }
            "Insert" if it.p5 & ONLY_CALLS_A_HOOK != 0 => vec![on],
            "Insert" if stored().is_some() && !it.p4.is_empty() => {
                vec![Edge {
                    partial_indexes: self.partial_indexes_before(at),
                    ..on.writing(1).showing(Event::Change)
                }]
            }
            "IdxInsert" if self.partial_index_of(at) != 0 => vec![on],
            "Insert" | "IdxInsert" if stored().is_some() => vec![on.writing(1)],
            "Delete" if it.p2 & COUNTS_AS_CHANGE != 0 => match stored() {
                // An index, or a table with no rowids, is opened with a description of its key.
                Some(opener) if opener.p4.starts_with("k(") => vec![on.writing(1)],
                Some(_) => vec![on.writing(1).showing(Event::Change)],
                None => vec![on],
            },
            "Clear" if it.p3 != 0 => vec![on.writing(rows_at(self.connection, it.p1)?)],
            "VUpdate" => vec![on.writing(1)],
            "Goto" | "Gosub" => vec![jump.checkpoint()],
            "RowSetRead" => vec![on.checkpoint(), jump.checkpoint()],
            "ResultRow" => vec![on.checkpoint()],
            "Init" | "InitCoroutine" => vec![if it.p2 == 0 { on } else { jump }],
            "Jump" => [it.p1, it.p2, it.p3]
                .map(|operand| to(it.address(operand)))
                .into(),
            "SeekScan" => vec![on, jump, to(self.program.instructions[at + 1].target())],
            "Return" | "Yield" | "EndCoroutine" => self.returns(at),
            "Program" => self.calls(at),
            "Halt" if it.base == 0 => vec![to(self.program.instructions.len()).checkpoint()],
            "Halt" => self.returns_from_routine(it.base),
            opcode if BRANCHES.split_whitespace().any(|it| it == opcode) => either(),
            _ => vec![on],
        })
    }

    fn partial_index_of(&self, at: usize) -> u64 {
        let opener = self.program.opener(at);
        opener.map_or(0, |opener| self.partial_indexes.set_of(opener.p2))
    }

    /// The partial indexes that this `Insert` may add entries to. A row's index entries are written just before the row, and an `IsNull`
    /// guards each entry of a partial index.
    fn partial_indexes_before(&self, insert: usize) -> u64 {
        let is = |at: usize, opcodes| self.program.instructions[at].is_any(opcodes);
        let before = (0..insert)
            .rev()
            .take_while(|&at| is(at, &["IdxInsert", "IsNull"]));
        let entries = before.filter(|&at| is(at, &["IdxInsert"]));
        entries.fold(0, |set, at| set | self.partial_index_of(at))
    }

    /// The edges of an instruction that jumps to the address in a register. The target may be any address that the routine stores there.
    fn returns(&self, at: usize) -> Vec<Edge> {
        let it = &self.program.instructions[at];
        // Only the `Yield` that resumes a coroutine says where to go when it has ended.
        let resumes = |it: &Instruction| it.p2 != 0;
        let same_register = self
            .program
            .routine_of(it)
            .filter(|(_, other)| other.p1 == it.p1);
        let targets = same_register.filter_map(|(place, other)| {
            match (it.opcode.as_str(), other.opcode.as_str()) {
                ("Return", "Gosub") => Some(place + 1),
                ("Yield", "InitCoroutine") if resumes(it) => Some(other.address(other.p3)),
                ("Yield", "Yield") if resumes(it) != resumes(other) => Some(place + 1),
                ("EndCoroutine", "Yield") if resumes(other) => Some(other.target()),
                _ => None,
            }
        });
        let may_go_on = it.opcode == "Return" && it.p3 == 1;
        targets.chain(may_go_on.then_some(at + 1)).map(to).collect()
    }

    fn calls(&self, at: usize) -> Vec<Edge> {
        let routines = self.routines();
        let callers = self.callers();
        let number = callers.iter().position(|caller| *caller == at);
        let called = counterparts(number, callers.len(), routines.len());
        let starts = routines[called].iter().map(|base| to(*base).checkpoint());
        // A trigger that is running is not started again.
        starts.chain([to(at + 1).unlikely()]).collect()
    }

    fn returns_from_routine(&self, base: usize) -> Vec<Edge> {
        let routines = self.routines();
        let callers = self.callers();
        let number = routines.iter().position(|routine| *routine == base);
        let calling = counterparts(number, routines.len(), callers.len());
        callers[calling]
            .iter()
            .flat_map(|&caller| {
                [
                    to(caller + 1),
                    to(self.program.instructions[caller].target()),
                ]
            })
            .collect()
    }

    fn routines(&self) -> Vec<usize> {
        (1..self.program.instructions.len())
            .filter(|&at| self.program.instructions[at].base == at)
            .collect()
    }

    fn callers(&self) -> Vec<usize> {
        (0..self.program.instructions.len())
            .filter(|&at| self.program.instructions[at].opcode == "Program")
            .collect()
    }
}

/// Matches a routine with its caller, or a caller with its routine. Routines are listed in the order of their callers, but only once each.
/// So they pair up by position only if the two counts are equal. Otherwise any caller may call any routine.
fn counterparts(number: Option<usize>, count: usize, other_count: usize) -> Range<usize> {
    match number {
        Some(number) if count == other_count => number..number + 1,
        _ => 0..other_count,
    }
}

fn rows_at(connection: &Connection, root_page: i64) -> Result<u64> {
    let table = table_at(connection, root_page)?.unwrap_or_else(|| "sqlite_master".to_owned());
    let count = format!("SELECT count(*) FROM {}", quoted(&table));
    connection.query_row(&count, (), |row| row.get::<_, u32>(0).map(u64::from))
}

fn to(address: usize) -> Edge {
    Edge {
        to: address,
        ..Edge::default()
    }
}

impl Edge {
    fn checkpoint(self) -> Self {
        Self {
            is_checkpoint: true,
            ..self
        }
    }

    fn unlikely(self) -> Self {
        Self {
            is_unlikely: true,
            ..self
        }
    }

    fn showing(self, event: Event) -> Self {
        Self {
            event: Some(event),
            ..self
        }
    }

    fn reading(self, read: u64) -> Self {
        Self {
            rows: RowCounts { read, written: 0 },
            ..self
        }
    }

    fn writing(self, written: u64) -> Self {
        Self {
            rows: RowCounts { read: 0, written },
            ..self
        }
    }
}
