use serde_json::{Value, json};

const MATH: &str = "acos acosh asin asinh atan atanh ceil cos cosh degrees exp floor ln log log2 radians sin sinh sqrt tan tanh trunc";
const OF_ONE: &str = "abs hex length lower ltrim octet_length quote round rtrim sign trim typeof unhex unicode upper likely unlikely
    json_quote json_valid date time datetime julianday unixepoch";
const NUMBERS: [&str; 12] = [
    "0", "1", "-1", "0.5", "-2.5", "10", "700", "' 4 '", "'1e1'", "'4x'", "x'34'", "NULL",
];

const CALLS: &str = r#"pi(); char(66, 228); coalesce(NULL, 2); concat(1, NULL, 'a'); concat_ws('-', 1, 2); format('%5.2f|%q', 1.005, 'a''b')
    glob('a*', 'ab'); ifnull(NULL, 1); iif(0, 1, 2); instr('bear', 'a'); like('B%', 'bear'); likelihood(1, 0.5); max(1, 'a'); min(2, 1.5)
    nullif(1, 1); printf('%,d', 1234567); replace('aa', 'a', 'b'); round(2.675, 2); substr('bären', 2, 2); substring('bear', -2); zeroblob(2)
    strftime('%G-%V %j', '2026-12-31'); timediff('2026-03-01', '2025-01-31'); date('2026-01-31', '+1 month', 'floor'); unixepoch('2026-01-01', 'subsec')
    json('{a:1}'); hex(jsonb('[1]')); json_array(1, 2.5); hex(jsonb_array(1)); json_array_length('[1]'); json_extract('[7]', '$[0]'); jsonb_extract('[7]', '$[0]')
    json_insert('{}', '$.a', 1); hex(jsonb_insert('{}', '$.a', 1)); json_object('a', 1); hex(jsonb_object('a', 1)); json_patch('{"a":1}', '{"a":null}')
    hex(jsonb_patch('{}', '{}')); json_remove('[1]', '$[0]'); hex(jsonb_remove('[1]', '$[0]')); json_replace('[1]', '$[0]', 2); hex(jsonb_replace('[1]', '$[0]', 2))
    json_set('[]', '$[#]', 2); hex(jsonb_set('[]', '$[#]', 2)); json_type('1.0'); 0.1 + 0.2 || ''; 1 / 0; 7 % -3; 9223372036854775807 + 1; CAST('1e3' AS INTEGER)
    'ä' LIKE 'Ä'; 'a%' LIKE 'a\%' ESCAPE '\'; 1_000; 0x10; ceil(9007199254740993) || ''; SQRT(4)"#;

fn repeated(count: usize, joint: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(joint)
}

/// Statements that are just at each limit, or `past` it by one.
fn at_the_limits(past: usize) -> Vec<(String, &'static str)> {
    let numbers = |count: usize, joint| repeated(count + past, joint, |number| number.to_string());
    let pattern = "a".repeat(50 + past);
    vec![
        (
            format!("SELECT 'a' LIKE '{pattern}' AS it"),
            "pattern may have 50 bytes",
        ),
        (
            format!("SELECT 'a' GLOB '{}' AS it", "ä".repeat(25 + past)),
            "pattern may have 50 bytes",
        ),
        (
            format!("INSERT INTO sink SELECT 'a' LIKE column1 FROM (VALUES ('a'), ('{pattern}'))"),
            "pattern may have 50 bytes",
        ),
        (
            format!("SELECT {}", numbers(5, " UNION SELECT ")),
            "compound SELECT may have 5 terms",
        ),
        (format!("SELECT {}", numbers(100, ", ")), "100 columns"),
        (
            format!("CREATE TABLE wide{past} (c{})", numbers(100, ", c")),
            "100 columns",
        ),
        (
            format!("SELECT {} AS it", numbers(100, " + ")),
            "100 levels deep",
        ),
        (
            format!("SELECT length('{}') AS it", "a".repeat(100_000 - 23 + past)),
            "statement may have 100 KB",
        ),
        (
            format!("INSERT INTO chain VALUES ({})", 9 + past),
            "may nest 10 deep",
        ),
    ]
}

pub fn accepted() -> Vec<Value> {
    let script = include_str!("accepted.sql")
        .lines()
        .skip(1)
        .map(str::to_owned);
    let approximately =
        |call: String| format!("SELECT {call} AS approximately, typeof({call}) AS kind");
    let math = MATH
        .split(' ')
        .flat_map(|name| NUMBERS.map(|x| approximately(format!("{name}({x})"))));
    let pairs = [
        "2, 8", "-7.5, 2", "0, -1", "1, 0", "0.5, 4", "'3', 2", "NULL, 1",
    ];
    let more_math = ["atan2", "log", "mod", "pow"]
        .into_iter()
        .flat_map(|name| pairs.map(|pair| approximately(format!("{name}({pair})"))));
    let plain = OF_ONE.split_whitespace().flat_map(|name| {
        ["-2.5", "' Bär '", "'2026-02-28 12:00'"].map(|x| format!("SELECT {name}({x})"))
    });
    let calls = CALLS
        .split([';', '\n'])
        .map(|call| format!("SELECT {call}"));
    let limits = at_the_limits(0).into_iter().map(|(statement, _)| statement);
    let bound = [
        json!([
            "SELECT ? AS a, typeof(?) AS b, ?3 AS c, ?3 || '' AS d",
            ["a", 1, 2.5]
        ]),
        json!([
            "DELETE FROM chain; INSERT INTO chain VALUES (-1), (-2), (-3); SELECT n FROM chain WHERE n < ?; -- last",
            [-1]
        ]),
        json!([
            "DELETE FROM chain WHERE n < ? RETURNING n, ? AS b ORDER BY n * :c LIMIT ? OFFSET :c + 1",
            [0, "b", -1, 1]
        ]),
        json!([
            format!("SELECT 1 IN ({}) AS it", repeated(100, ",", |_| "?".into())),
            vec![1; 100]
        ]),
    ];
    script
        .chain(math)
        .chain(more_math)
        .chain(plain)
        .chain(calls)
        .chain(limits)
        .map(Value::from)
        .chain(bound)
        .collect()
}

/// These fail on every host, strict or not.
pub fn invalid() -> Vec<Value> {
    let plain = "SELECT nonsense | SELEC 1 | BEGIN | /* */ COMMIT | SELECT 1; COMMIT | SAVEPOINT a | VACUUM | ATTACH ':memory:' AS b
        | INSERT INTO bears (name) VALUES ('Bo') | INSERT INTO bears (name, kilos) VALUES ('Zero', 0) | INSERT INTO meals VALUES (99, 1, 1)
        | INSERT INTO strict_one VALUES ('x', 1) | SELECT abs(-9223372036854775808) | SELECT json('{') | SELECT ? | SELECT 'open
        | SELECT sqrt() | SELECT log(1, 2, 3) | SELECT ceiling(1) | SELECT power(1, 2) | SELECT log10(1) | SELECT 'a' REGEXP 'a'
        | SELECT load_extension('absent') | SELECT * FROM generate_series(1, 2) | DELETE FROM chain ORDER BY n | DELETE FROM LIMIT
        | UPDATE LIMIT 1 | SELECT length(zeroblob(10000000) || 'a')"
        .split(" | ");
    let bound = [
        json!(["SELECT 1", [1]]),
        json!(["SELECT ?; SELECT 1", [1]]),
        json!([
            format!("SELECT 1 IN ({})", repeated(101, ",", |_| "?".into())),
            vec![1; 101]
        ]),
    ];
    plain
        .map(|statement| Value::from(statement.trim()))
        .chain(bound)
        .collect()
}

/// Native SQLite can run these, and the edge cannot. Each comes with a part of the reason.
pub fn refused() -> Vec<(String, &'static str)> {
    let functions = "sqlite_version() sqlite_source_id() sqlite_compileoption_get(0) soundex('a') json_pretty('1') json_error_position('x')
        if(1,2,3) unistr('a') fts5_source_id() rtreedepth(zeroblob(2))";
    let functions = functions
        .split_whitespace()
        .map(|call| (format!("SELECT {call}"), "does not allow the function"));
    let pragmas = "user_version user_version=3 application_id schema_version page_count integrity_check journal_mode encoding
        cache_size=100 page_size=512 database_list function_list table_info recursive_triggers=2 table_info(_cf_KV)";
    let pragmas = pragmas
        .split_whitespace()
        .map(|pragma| (format!("PRAGMA {pragma}"), "does not allow this PRAGMA"));
    let others = [
        ("SELECT * FROM pragma_user_version", "PRAGMA user_version"),
        ("CREATE TEMP TABLE passing (a)", "no temporary"),
        ("CREATE TABLE temp.passing_too (a)", "no temporary"),
        ("CREATE TEMP VIEW glimpse AS SELECT 1", "no temporary"),
        (
            "CREATE TEMP TRIGGER brief AFTER DELETE ON sink BEGIN SELECT 1; END",
            "no temporary",
        ),
        (
            "CREATE VIRTUAL TABLE older USING fts4(text)",
            "no module fts4",
        ),
        ("SELECT count(*) FROM dbstat", "no table dbstat"),
        ("CREATE TABLE _cf_mine (a)", "_cf_"),
        ("CREATE INDEX _CF_index ON sink (it)", "_cf_"),
        ("ALTER TABLE wide0 RENAME TO _cf_wide", "_cf_"),
        ("DELETE FROM words_docsize", "read-only"),
        (
            "ALTER TABLE sink ALTER it SET NOT NULL",
            "does not allow the function",
        ),
        (
            "INSERT INTO sink VALUES (1), (zeroblob(8500000) || 'a')",
            "may have 2 MB",
        ),
    ];
    let others = others.map(|(statement, reason)| (statement.to_owned(), reason));
    at_the_limits(1)
        .into_iter()
        .chain(functions)
        .chain(pragmas)
        .chain(others)
        .collect()
}

/// workerd takes these, but Cloudflare's documentation does not promise to.
pub const BEYOND_THE_DOCUMENTED_LIMITS: [(&str, &str); 2] = [
    ("SELECT length(zeroblob(2000001) || '')", "may have 2 MB"),
    (
        "SELECT max(1,2,3,4,5,6,7,8,9,0,1,2,3,4,5,6,7,8,9,0,1,2,3,4,5,6,7,8,9,0,1,2,3)",
        "32 arguments",
    ),
];
