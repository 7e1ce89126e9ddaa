//! An actor with a table to look at.

use servy::actor::{Actor, Context};
use servy::{Conv, Result, t};

/// It has what it said as it woke.
pub struct Den(String);

servy::messages!(Den {
    enter: pub struct Enter => String,
});

impl Actor for Den {
    const KIND: &str = "den";
    const MIGRATIONS: &[&str] = &["CREATE TABLE bears (name TEXT NOT NULL)"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self(t!("Hello, {name}!", name = "den")))
    }
}

impl Den {
    fn enter(&mut self, cx: &mut Context, _: Enter) -> Result<String> {
        cx.db().execute("INSERT INTO bears VALUES ('Ann')", ())?;
        Ok(t!("Hello, {name}!", name = self.0))
    }
}

pub async fn open(conv: &mut Conv) -> Result<()> {
    let key: String = conv.param("key")?;
    let greeting = conv.host().actor::<Den>(key).call(Enter).await?;
    conv.text(greeting)
}
