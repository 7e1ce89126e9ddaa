//! How SQL is cut into statements.

use proptest::prelude::*;
use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::{App, Result, test::Client};

struct Reader;

#[derive(Serialize, Deserialize)]
struct Read(String);

servy::messages!(Reader { read: Read => Vec<String> });

impl Actor for Reader {
    const KIND: &str = "reader";
    const MIGRATIONS: &[&str] = &["CREATE TABLE t (a)"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Reader {
    fn read(&mut self, cx: &mut Context, Read(sql): Read) -> Result<Vec<String>> {
        cx.db().all(&sql, ())
    }
}

const AWKWARD: &str = "([;'\"`\\[*/ä🐻 ?-]|COMMIT|END|LIMIT|--){0,8}";

#[test]
fn a_semicolon_in_a_string_a_name_a_comment_or_a_trigger_ends_nothing() {
    let client = Client::new(App::new(()).actor::<Reader>());
    proptest!(crate::seeded(), |(text in AWKWARD, noise in AWKWARD)| {
        let string = text.replace('\'', "''");
        let name = noise.replace('"', "\"\"");
        let comment = noise.replace("*/", "* /");
        let sql = format!(
            "DELETE FROM t LIMIT 9; -- {noise}
            CREATE TRIGGER \"x{name}\" AFTER INSERT ON t BEGIN /* {comment} */ UPDATE t SET a = CASE WHEN 1 THEN '{string}' END; END;;
            INSERT INTO t VALUES (1); DROP TRIGGER \"x{name}\"; SELECT a AS [{noise}] FROM t; /* {comment} */"
        );
        prop_assert_eq!(client.call("a", Read(sql)), Ok(vec![text]));
    });
}

#[test]
fn no_text_makes_an_actor_panic() {
    let client = Client::new(App::new(()).actor::<Reader>());
    let words = "((DELETE|UPDATE|WITH|FROM|OR|SET|WHERE|RETURNING|ORDER|LIMIT|AS|t|a|1|[().;?:'\"ä]|/\\*) ?){0,9}";
    proptest!(crate::seeded(), |(verb in "DELETE FROM |UPDATE |WITH |", rest in words)| {
        let error = client.call("a", Read(format!("{verb}{rest} LIMIT 1"))).err();
        prop_assert!(!format!("{error:?}").contains("panicked"), "{:?}", error);
    });
}
