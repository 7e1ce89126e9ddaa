//! An actor with a table to look at.

use servy::actor::{Actor, Context};
use servy::{Conv, Result};

pub struct Den;

servy::messages!(Den {
    enter: pub struct Enter => (),
});

impl Actor for Den {
    const KIND: &str = "den";
    const MIGRATIONS: &[&str] = &["CREATE TABLE bears (name TEXT NOT NULL)"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Den {
    fn enter(&mut self, cx: &mut Context, _: Enter) -> Result<()> {
        cx.db().execute("INSERT INTO bears VALUES ('Ann')", ())?;
        Ok(())
    }
}

pub async fn open(conv: &mut Conv) -> Result<()> {
    let key: String = conv.param("key")?;
    conv.host().actor::<Den>(key).call(Enter).await?;
    conv.text("Open")
}
