//! The functions of a wasm module that still has their names.

use anyhow::{Context, Result};
use wasmparser::{FunctionBody, KnownCustom, Name, NameSectionReader, Parser, Payload, TypeRef};

#[derive(Default)]
pub struct Functions<'a> {
    /// The number of imported functions, which are numbered before the module's own.
    imported: u32,
    /// The module's own, in order.
    pub own: Vec<Function<'a>>,
    /// The size of the module's data section.
    pub data_bytes: usize,
}

pub struct Function<'a> {
    pub name: &'a str,
    pub body: FunctionBody<'a>,
}

impl Function<'_> {
    pub fn size(&self) -> usize {
        self.body.as_bytes().len()
    }
}

impl<'a> Functions<'a> {
    pub fn of(module: &'a [u8]) -> Result<Self> {
        let mut found = Self::default();
        for payload in Parser::new(0).parse_all(module) {
            match payload.context("the wasm module is malformed")? {
                Payload::ImportSection(imports) => {
                    for import in imports.into_imports() {
                        found.imported += u32::from(matches!(import?.ty, TypeRef::Func(_)));
                    }
                }
                Payload::CodeSectionEntry(body) => found.own.push(Function { name: "", body }),
                Payload::DataSection(data) => {
                    found.data_bytes = (data.range().end - data.range().start) as usize
                }
                Payload::CustomSection(section) => {
                    if let KnownCustom::Name(names) = section.as_known() {
                        found.read_names(names)?;
                    }
                }
                _ => {}
            }
        }
        Ok(found)
    }

    fn read_names(&mut self, section: NameSectionReader<'a>) -> Result<()> {
        for names in section {
            let Name::Function(names) = names? else {
                continue;
            };
            for naming in names {
                let naming = naming?;
                let index = naming.index.checked_sub(self.imported);
                if let Some(function) = index.and_then(|index| self.own.get_mut(index as usize)) {
                    function.name = naming.name;
                }
            }
        }
        Ok(())
    }
}
