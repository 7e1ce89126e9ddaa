//! Takes out what LLVM writes at thousands of places and a release can do without. Each edit is made in place, with `nop`s
//! and zeros, which wasm-opt then removes.

use super::functions::{Functions, operators};
use anyhow::Result;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use wasmparser::{DataKind, Operator, Parser, Payload};

const UNREACHABLE: u8 = 0x00;
const NOP: u8 = 0x01;

/// The size of a `core::panic::Location`: the address and the length of its file's name, its line and its column.
const LOCATION: usize = 16;

#[derive(Default)]
struct Findings {
    /// A handler that only drops values and throws again first resets the stack pointer. Its calls work as well further down
    /// the stack, and the `catch` that ends the panic resets it anyway.
    resets: Vec<Range<usize>>,
    /// Each `async fn` has a place in the source to report if it is polled after its end. By address, where those are named.
    places: BTreeMap<i32, Vec<Range<usize>>>,
    /// Where one reports that it is polled after it has panicked. Whoever catches a panic drops the future, so these may trap.
    polls_after_a_panic: Vec<Range<usize>>,
    /// Any other number in the code, which may be such an address too.
    numbers: BTreeSet<i32>,
}

pub fn trimmed(module: &[u8]) -> Result<Vec<u8>> {
    let (functions, mut findings, mut trimmed) =
        (Functions::of(module)?, Findings::default(), module.to_vec());
    for (_, code) in &functions.own {
        findings.read(&functions, code, code.as_ptr().addr() - module.as_ptr().addr())?;
    }
    findings.resets.into_iter().for_each(|reset| trimmed[reset].fill(NOP));
    findings
        .numbers
        .extend(functions.data.windows(4).filter_map(|word| word.try_into().ok().map(i32::from_le_bytes)));

    // They all become the first, with no file and no line.
    let (segments, mut shared) = (segments(module)?, None);
    for (address, uses) in
        findings.places.into_iter().filter(|(address, _)| !findings.numbers.contains(address))
    {
        let Some(start) = offset_of(&segments, address) else { continue };
        let constant: &[u8] = shared.unwrap_or(&module[uses[0].clone()]);
        if uses.iter().all(|range| range.len() == constant.len()) {
            uses.into_iter().for_each(|range| trimmed[range].copy_from_slice(constant));
            let kept = if shared.replace(constant).is_none() { 4 } else { 0 };
            trimmed[start + kept..start + LOCATION].fill(0);
        }
    }
    findings.polls_after_a_panic.into_iter().for_each(|call| trimmed[call].fill(UNREACHABLE));
    Ok(trimmed)
}

impl Findings {
    fn read(&mut self, functions: &Functions, code: &[u8], offset: usize) -> Result<()> {
        let operators = operators(code)?.into_iter_with_offsets().collect::<Result<Vec<_>, _>>()?;
        let is_named = |index: u32, words: &str| {
            let own =
                index.checked_sub(functions.imported).and_then(|place| functions.own.get(place as usize));
            own.is_some_and(|(name, _)| name.contains(words))
        };
        for place in 0..operators.len() {
            let span = |from: usize, to: usize| {
                offset + operators[place + from].1 as usize..offset + operators[place + to].1 as usize
            };
            match &operators[place..] {
                [
                    (Operator::CatchAll, _),
                    (Operator::LocalGet { .. }, _),
                    (Operator::GlobalSet { global_index }, _),
                    _,
                    ..,
                ] if functions.stack_pointer == Some(*global_index) => {
                    self.resets.push(span(1, 3));
                }
                [(Operator::I32Const { value }, _), (Operator::Call { function_index }, _), _, ..]
                    if is_named(*function_index, "panic_const_async_fn_resumed") =>
                {
                    self.places.entry(*value).or_default().push(span(0, 1));
                    if is_named(*function_index, "resumed_panic") {
                        self.polls_after_a_panic.push(span(0, 2));
                    }
                }
                [(Operator::I32Const { value }, _), ..] => _ = self.numbers.insert(*value),
                _ => {}
            }
        }
        Ok(())
    }
}

/// The address of each piece of data, and where the module has it.
fn segments(module: &[u8]) -> Result<Vec<(i32, Range<usize>)>> {
    let mut segments = Vec::new();
    for payload in Parser::new(0).parse_all(module) {
        let Payload::DataSection(section) = payload? else { continue };
        for segment in section {
            let segment = segment?;
            if let DataKind::Active { offset_expr, .. } = segment.kind
                && let Operator::I32Const { value } = offset_expr.get_operators_reader().read()?
            {
                let end = segment.range.end as usize;
                segments.push((value, end - segment.data.len()..end));
            }
        }
    }
    Ok(segments)
}

fn offset_of(segments: &[(i32, Range<usize>)], address: i32) -> Option<usize> {
    segments.iter().find_map(|(base, bytes)| {
        let start = bytes.start + usize::try_from(address - base).ok()?;
        (start + LOCATION <= bytes.end).then_some(start)
    })
}
