//! The functions of a wasm module that still has their names.

use anyhow::{Context, Result};
use std::ops::Range;
use wasmparser::{BinaryReader, FunctionBody, KnownCustom, Name, OperatorsReader, Parser, Payload, TypeRef};

#[derive(Default)]
pub struct Functions<'a> {
    /// How many come before the module's own.
    pub imported: u32,
    /// The name and the code of each of its own, in order.
    pub own: Vec<(&'a str, &'a [u8])>,
    /// The index of that global.
    pub stack_pointer: Option<u32>,
    pub data: &'a [u8],
    /// What is left of the module without its custom sections, which hold the names.
    pub without_names: Vec<u8>,
}

pub fn operators(code: &[u8]) -> Result<OperatorsReader<'_>> {
    Ok(FunctionBody::new(BinaryReader::new(code, 0)).get_operators_reader()?)
}

impl<'a> Functions<'a> {
    pub fn of(module: &'a [u8]) -> Result<Self> {
        let mut found = Self::default();
        let part = |range: Range<u64>| &module[range.start as usize..range.end as usize];
        let mut last_end = 0;
        for payload in Parser::new(0).parse_all(module) {
            let payload = payload.context("the wasm module is malformed")?;
            if let Some((id, Range { end, .. })) = payload.as_section() {
                found.without_names.extend(if id == 0 { &[] } else { part(last_end..end) });
                last_end = end;
            }
            match payload {
                Payload::Version { range, .. } => {
                    last_end = range.end;
                    found.without_names.extend(part(range));
                }
                Payload::ImportSection(imports) => {
                    for import in imports.into_imports() {
                        found.imported += u32::from(matches!(import?.ty, TypeRef::Func(_)));
                    }
                }
                Payload::CodeSectionEntry(body) => found.own.push(("", body.as_bytes())),
                Payload::DataSection(data) => found.data = part(data.range()),
                Payload::CustomSection(section) => {
                    let KnownCustom::Name(names) = section.as_known() else { continue };
                    for names in names {
                        let names = names?;
                        if let Name::Global(globals) = &names {
                            let global = globals.clone().flatten().find(|it| it.name == "__stack_pointer");
                            found.stack_pointer = global.map(|global| global.index);
                        }
                        let Name::Function(names) = names else { continue };
                        for naming in names {
                            let naming = naming?;
                            let place = naming.index.checked_sub(found.imported);
                            if let Some((name, _)) = place.and_then(|place| found.own.get_mut(place as usize))
                            {
                                *name = naming.name;
                            }
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(found)
    }
}
