//! Checks data/bears.json and turns it into code.

use serde::Deserialize;
use servy_bake::{Bake, Error, Result};

const FILE: &str = "data/bears.json";

/// The ids above this are for the bears that visitors add.
const LAST_BAKED_ID: u64 = 1_000_000;

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a bear with an id, a name and a type"
)]
struct Bear {
    id: Id,
    name: Name,
    r#type: Name,
    #[serde(default)]
    hibernating: bool,
}

// Checked while they are read, so that an error has its line and column.
#[derive(Deserialize)]
#[serde(try_from = "u64")]
struct Id(u64);

#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Name(String);

impl TryFrom<u64> for Id {
    type Error = String;

    fn try_from(id: u64) -> std::result::Result<Self, String> {
        match id {
            1..=LAST_BAKED_ID => Ok(Self(id)),
            _ => Err(format!("the id {id} is not between 1 and {LAST_BAKED_ID}")),
        }
    }
}

impl TryFrom<String> for Name {
    type Error = String;

    fn try_from(text: String) -> std::result::Result<Self, String> {
        match text.trim().chars().count() {
            _ if text.trim().contains(char::is_control) => {
                Err(format!("{text:?} has a control character"))
            }
            1..=100 => Ok(Self(text.trim().to_owned())),
            count => Err(format!(
                "a name or a type needs 1 to 100 characters, and this has {count}"
            )),
        }
    }
}

pub fn bake(bake: &mut Bake) -> Result<()> {
    let mut bears: Vec<(usize, Bear)> = (1..).zip(bake.json::<Vec<Bear>>(FILE)?).collect();
    bears.sort_by_key(|(_, bear)| bear.id.0);
    let mut neighbours = bears.iter().zip(bears.iter().skip(1));
    if let Some(((first, a), (second, b))) = neighbours.find(|((_, a), (_, b))| a.id.0 == b.id.0) {
        let id = a.id.0;
        let a = &a.name.0;
        let b = &b.name.0;
        return Err(Error::new(
            FILE,
            format!("entry {second} ({b}) has the id {id}, as does entry {first} ({a})"),
        ));
    }
    let item = |(
        _,
        Bear {
            id,
            name,
            r#type,
            hibernating,
        },
    ): &(usize, Bear)| {
        format!(
            "bears::Bear::baked({}, {:?}, {:?}, {hibernating}),",
            id.0, name.0, r#type.0
        )
    };
    bake.code(&format!(
        "static BAKED_BEARS: &[bears::Bear] = &[{}];",
        bears.iter().map(item).collect::<String>()
    ));
    Ok(())
}
