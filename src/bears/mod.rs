//! The bears of the refuge.

pub mod api;
mod bear;
pub mod html;

pub use bear::{Bear, Filter};

use crate::BAKED_BEARS;
use servy::{Conv, Error, Result};

pub fn list(filter: &Filter) -> Vec<&'static Bear> {
    BAKED_BEARS.iter().filter(|bear| filter.keeps(bear)).collect()
}

pub fn get(id: u64) -> Option<&'static Bear> {
    BAKED_BEARS.iter().find(|bear| bear.id == id)
}

fn filter(conv: &Conv) -> Result<Filter> {
    let given =
        |name| conv.query(name).map(|value| value.trim().to_lowercase()).filter(|value| !value.is_empty());
    let hibernating = given("hibernating").map(|value| value.parse()).transpose();
    let hibernating = hibernating.map_err(|_| Error::bad_request("hibernating must be true or false."))?;
    Ok(Filter { kind: given("type"), hibernating })
}
