//! One kind of actor, as several releases of an application have it.

macro_rules! release {
    ($name:ident, [$($migration:expr),*], $read:literal) => {
        pub mod $name {
            use servy::actor::{Actor, Context};
            use servy::{App, Conv, Result, Router};

            struct Den;

            #[derive(serde::Serialize, serde::Deserialize)]
            struct MoveIn(String);

            servy::messages!(Den { move_in: MoveIn => Vec<String> });

            impl Actor for Den {
                const KIND: &str = "den";
                const MIGRATIONS: &[&str] = &[$($migration),*];

                fn init(_: &mut Context) -> Result<Self> {
                    Ok(Self)
                }
            }

            impl Den {
                fn move_in(&mut self, cx: &mut Context, MoveIn(name): MoveIn) -> Result<Vec<String>> {
                    cx.db().execute("INSERT INTO bears (name) VALUES (?)", (name,))?;
                    cx.db().all($read, ())
                }
            }

            pub fn app(router: Router) -> App {
                let move_in = async |conv: &mut Conv| {
                    let names = conv.host().actor::<Den>("north").call(MoveIn(conv.param("name")?)).await?;
                    conv.json(&names)
                };
                App::new(router.get("/den/{name}", move_in)).actor::<Den>()
            }
        }
    };
}

const CREATE: &str = "CREATE TABLE bears (name TEXT)";

release!(first, [super::CREATE], "SELECT name FROM bears");
release!(
    second,
    [
        super::CREATE,
        "ALTER TABLE bears ADD since TEXT DEFAULT 'new'; UPDATE bears SET since = 'old'"
    ],
    "SELECT name || ' ' || since FROM bears"
);
release!(
    additive,
    [
        super::CREATE,
        "-- additive\nALTER TABLE bears ADD since TEXT DEFAULT 'new'"
    ],
    "SELECT name || ' ' || since FROM bears"
);
release!(
    renamed,
    [
        super::CREATE,
        "-- additive\nALTER TABLE bears ADD since TEXT DEFAULT 'new'",
        "ALTER TABLE bears RENAME since TO arrived"
    ],
    "SELECT name || ' ' || arrived FROM bears"
);
