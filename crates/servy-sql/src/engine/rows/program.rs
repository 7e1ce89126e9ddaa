//! A statement's bytecode, as `EXPLAIN` lists it.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OptionalExtension, Result, params_from_iter};

/// In P5 of an instruction that opens an index: its cursor is only used to look for equal keys.
const SEEKS_EQUAL_KEYS: i64 = 2;

pub(super) struct Instruction {
    pub(super) opcode: String,
    pub(super) p1: i64,
    pub(super) p2: i64,
    pub(super) p3: i64,
    pub(super) p4: String,
    pub(super) p5: i64,
    /// The address at which the instruction's routine begins. Its jump targets are relative to that address.
    pub(super) base: usize,
}

impl Instruction {
    pub(super) fn is_any(&self, opcodes: &[&str]) -> bool {
        opcodes.contains(&self.opcode.as_str())
    }

    pub(super) fn target(&self) -> usize {
        self.address(self.p2)
    }

    pub(super) fn address(&self, operand: i64) -> usize {
        self.base.saturating_add_signed(operand as isize)
    }

    pub(super) fn seeks_equal_keys(&self) -> bool {
        self.p5 & SEEKS_EQUAL_KEYS != 0
    }
}

/// The statement's own routine, and after it one for each trigger and each action of a foreign key.
pub(super) struct Program {
    pub(super) instructions: Vec<Instruction>,
}

impl Program {
    /// The values matter, since SQLite may choose an index by them.
    pub(super) fn explain(connection: &Connection, sql: &str, values: &[ValueRef]) -> Result<Self> {
        let mut statement = connection.prepare(&format!("EXPLAIN {sql}"))?;
        let mut rows = statement.query(params_from_iter(values))?;
        let mut instructions = Vec::new();
        while let Some(row) = rows.next()? {
            let address: u32 = row.get(0)?;
            let p4 = row.get_ref(5)?.as_bytes_or_null()?.unwrap_or_default();
            instructions.push(Instruction {
                opcode: row.get(1)?,
                p1: row.get(2)?,
                p2: row.get(3)?,
                p3: row.get(4)?,
                p4: String::from_utf8_lossy(p4).into_owned(),
                p5: row.get(6)?,
                base: instructions.len() - address as usize,
            });
        }
        Ok(Self { instructions })
    }

    /// Whether the statement itself writes to this table.
    pub(super) fn changes(&self, table: &str) -> bool {
        self.instructions
            .iter()
            .any(|it| it.is_any(&["Insert", "Delete"]) && it.p4 == table)
    }

    /// Whether it adds or updates rows of this table, and the table has rowids.
    pub(super) fn inserts_into(&self, table: &str) -> bool {
        self.instructions
            .iter()
            .any(|it| it.opcode == "Insert" && it.p4 == table)
    }

    /// The instruction that opens the cursor which the instruction at `at` uses, if that cursor is on a stored table or index.
    pub(super) fn opener(&self, at: usize) -> Option<&Instruction> {
        let user = &self.instructions[at];
        let opens = |it: &&Instruction| {
            it.p1 == user.p1 && (it.opcode.starts_with("Open") || it.opcode == "ReopenIdx")
        };
        let before = self.instructions[user.base..at].iter().rfind(opens);
        before
            .or_else(|| self.routine_of(user).map(|(_, it)| it).find(opens))
            .filter(|it| it.is_any(&["OpenRead", "OpenWrite", "ReopenIdx"]))
    }

    pub(super) fn routine_of(
        &self,
        member: &Instruction,
    ) -> impl Iterator<Item = (usize, &Instruction)> {
        let base = member.base;
        let all = self.instructions.iter().enumerate();
        all.skip(base).take_while(move |(_, it)| it.base == base)
    }
}

/// The table with this root page. If the page is the root of an index, the table that the index is on.
pub(super) fn table_at(connection: &Connection, root_page: i64) -> Result<Option<String>> {
    let find = "SELECT tbl_name FROM sqlite_master WHERE rootpage = ?";
    connection
        .query_row(find, [root_page], |row| row.get(0))
        .optional()
}
