//! Random statements. Each table and view has the columns `id`, `name` and `n`.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

const TABLES: &[&str] = &["projects", "tickets", "comments", "tags"];

const JOINS: &[&str] = &[
    ",",
    "JOIN",
    "CROSS JOIN",
    "LEFT JOIN",
    "left outer join",
    "RIGHT JOIN",
    "FULL JOIN",
];

pub struct Author {
    random: TestRng,
    aliases: usize,
    has_common_table: bool,
    /// The statement chooses a rowid, which another scope may have taken.
    pub chooses_id: bool,
}

impl Author {
    pub fn new(seed: u64) -> Self {
        Self {
            random: TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4)),
            aliases: 0,
            has_common_table: false,
            chooses_id: false,
        }
    }

    fn roll(&mut self, sides: u32) -> u32 {
        self.random.next_u32() % sides
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.roll(choices.len() as u32) as usize]
    }

    fn spell(&mut self, name: &str) -> String {
        match self.roll(9) {
            0 => format!("\"{name}\""),
            1 => format!("[{name}]"),
            2 => format!("'{name}'"),
            3 => format!("/* FROM */`{name}`"),
            4 => name.to_uppercase(),
            _ => name.to_owned(),
        }
    }

    fn alias(&mut self) -> String {
        self.aliases += 1;
        match self.roll(25) {
            // Another table's name, and keywords that SQLite takes for names.
            0 => self
                .pick(&["tickets", "window", "left", "conflict", "do"])
                .to_owned(),
            _ => format!("a{}", self.aliases),
        }
    }

    /// An item of `FROM`, and the name by which it is known.
    fn source(&mut self, depth: u32) -> (String, String) {
        let alias = self.alias();
        let name = match self.roll(12) {
            0 | 1 if depth > 0 => return (format!("({}) {alias}", self.select(depth - 1)), alias),
            2 if depth > 0 => {
                let (tables, names) = self.joins(depth - 1);
                return (format!("({tables})"), names[0].clone());
            }
            3 if self.has_common_table => "common",
            4 | 5 => self.pick(&["board", "totals", "labels"]),
            _ => self.pick(TABLES),
        };
        let spelled = self.spell(name);
        match self.roll(6) {
            0 => (spelled, name.to_owned()),
            1 if TABLES.contains(&name) => (format!("{spelled} {alias} NOT INDEXED"), alias),
            2 => (format!("{spelled} {alias}"), alias),
            _ => (format!("{spelled} AS {alias}"), alias),
        }
    }

    fn joins(&mut self, depth: u32) -> (String, Vec<String>) {
        let (mut sql, first) = self.source(depth);
        let mut names = vec![first];
        for _ in 0..self.roll(5) / 2 {
            let join = self.pick(JOINS);
            let (source, name) = self.source(depth.saturating_sub(1));
            names.push(name);
            sql += &match self.roll(6) {
                0 => format!(" {join} {source}"),
                1 => format!(" {join} {source} USING ({})", self.pick(&["name", "n"])),
                2 if join != "," => format!(" NATURAL {join} {source}"),
                _ => format!(" {join} {source} ON {}", self.condition(&names, depth)),
            };
        }
        (sql, names)
    }

    fn column(&mut self, names: &[String], column: &str) -> String {
        let table = &names[self.roll(names.len() as u32) as usize];
        format!("{table}.{column}")
    }

    fn number(&mut self, names: &[String], depth: u32) -> String {
        match self.roll(8) {
            0 if depth > 0 => {
                let (tables, inner) = self.joins(depth - 1);
                let condition = self.filter(&[names, &inner].concat(), depth - 1);
                format!("(SELECT count(*) FROM {tables}{condition})")
            }
            1 | 2 => self.roll(14).to_string(),
            _ if names.is_empty() => self.roll(14).to_string(),
            3..=5 => self.column(names, "id"),
            _ => self.column(names, "n"),
        }
    }

    fn condition(&mut self, names: &[String], depth: u32) -> String {
        let left = self.number(names, depth);
        let right = self.number(names, 0);
        match self.roll(11) {
            0 => format!("{left} = {right} OR {}", self.condition(names, depth)),
            1 => format!("{left} > {right} AND {}", self.condition(names, depth)),
            2 => format!("{left} IS DISTINCT FROM {right}"),
            3 if depth > 0 => format!("{left} IN (SELECT n FROM ({}))", self.select(depth - 1)),
            4 if depth > 0 => format!("NOT EXISTS ({})", self.select(depth - 1)),
            5 => format!("{left} IN (SELECT rowid FROM {})", self.search()),
            6 => format!(
                "{} = {}",
                self.column(names, "name"),
                self.column(names, "name")
            ),
            7 => format!("{left} BETWEEN 2 AND {right} OR 1 -- WHERE\n"),
            _ => format!("{left} <= {right}"),
        }
    }

    fn search(&mut self) -> &'static str {
        self.pick(&[
            "search WHERE search MATCH 'honey'",
            "search('fish OR moss')",
            "search s WHERE s.name MATCH 'moss' ORDER BY rank",
            "search",
        ])
    }

    fn filter(&mut self, names: &[String], depth: u32) -> String {
        match self.roll(3) {
            0 => String::new(),
            _ => format!(" WHERE {}", self.condition(names, depth)),
        }
    }

    fn select(&mut self, depth: u32) -> String {
        let (tables, names) = self.joins(depth);
        let id = self.column(&names, "id");
        let name = self.column(&names, "name");
        let n = self.number(&names, depth);
        let from = format!("FROM {tables}{}", self.filter(&names, depth));
        let plain = format!("{id} AS id, {name} AS name, {n} AS n {from}");
        match self.roll(9) {
            0 => format!("SELECT DISTINCT {plain}"),
            1 => format!("SELECT {plain} ORDER BY 1, 2, 3 LIMIT 4"),
            2 => format!(
                "SELECT max({id}) id, {name} name, count(*) n {from} GROUP BY 2 HAVING count(*) > 1"
            ),
            3 => format!(
                "SELECT {id} id, {name} name, count(*) OVER w n {from} WINDOW w AS (PARTITION BY {name})"
            ),
            4 if depth > 0 => {
                let operator = self.pick(&["UNION", "UNION ALL", "EXCEPT", "INTERSECT"]);
                format!(
                    "SELECT {plain} {operator} SELECT * FROM ({})",
                    self.select(depth - 1)
                )
            }
            _ => format!("SELECT {plain}"),
        }
    }

    fn word(&mut self) -> &'static str {
        self.pick(&["'honey'", "'fish'", "'moss'", "'bark'", "NULL"])
    }

    fn insert(&mut self, table: &str, target: &str) -> String {
        let verb = self.pick(&["INSERT", "INSERT OR IGNORE"]);
        let n = self.number(&[], 1);
        let word = self.word();
        let body = match self.roll(7) {
            0 => return format!("{verb} INTO {target} DEFAULT VALUES"),
            1 => {
                self.chooses_id = table != "tags";
                format!("(id, name) VALUES ({}, {word})", self.roll(14))
            }
            2 => format!("(name, n) VALUES ({word}, {n}), ({}, NULL)", self.word()),
            3 => format!(
                "(name, n) VALUES ({word}, {n}) UNION SELECT name, NULL FROM projects WHERE 1"
            ),
            4 => format!(
                "(name, n) SELECT name, n FROM ({}) WHERE 1 ORDER BY 1, 2 LIMIT 3",
                self.select(1)
            ),
            _ => format!("(name, n) VALUES ({word}, {n})"),
        };
        let upsert = match self.roll(5) {
            0 => " ON CONFLICT DO NOTHING".to_owned(),
            1 => " ON CONFLICT DO UPDATE SET n = excluded.n".to_owned(),
            2 => format!(
                " ON CONFLICT DO UPDATE SET name = 'x' WHERE n > {} OR 1",
                self.number(&[], 1)
            ),
            _ => String::new(),
        };
        format!("{verb} INTO {target} {body}{upsert}")
    }

    fn write(&mut self) -> String {
        let table = self.pick(TABLES);
        let mut target = self.spell(table);
        let mut names = vec![table.to_owned()];
        if self.roll(3) == 0 {
            names = vec![self.alias()];
            target += &format!(" AS {}", names[0]);
        }
        let statement = match self.roll(7) {
            0..=2 => self.insert(table, &target),
            3 => format!("DELETE FROM {target}{}", self.filter(&names, 1)),
            4 => {
                let (tables, others) = self.joins(1);
                let filter = self.filter(&[names, others].concat(), 1);
                format!(
                    "UPDATE {target} SET n = {} FROM {tables}{filter}",
                    self.roll(14)
                )
            }
            5 => {
                let filter = self.filter(&names, 0);
                return format!("DELETE FROM {target}{filter} RETURNING id ORDER BY id LIMIT 2");
            }
            // A subquery here would see the rows that have been changed so far, in an order that an index decides.
            _ => {
                let n = self.number(&names, 0);
                format!(
                    "UPDATE {target} SET (n, name) = ({n}, name || '!'){}",
                    self.filter(&names, 0)
                )
            }
        };
        let returning = self.pick(&[
            "",
            " RETURNING *",
            " RETURNING id, (SELECT count(*) FROM labels, tags t WHERE t.id < 0)",
        ]);
        statement + returning
    }

    pub fn statement(&mut self) -> String {
        let mut with = String::new();
        if self.roll(4) == 0 {
            let kind = self.pick(&["", "MATERIALIZED", "NOT MATERIALIZED"]);
            with = format!("WITH common AS {kind} ({}) ", self.select(1));
            self.has_common_table = true;
        }
        match self.roll(2) {
            0 => with + &self.write(),
            _ => with + &self.select(2),
        }
    }
}
