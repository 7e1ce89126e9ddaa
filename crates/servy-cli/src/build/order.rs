//! Puts alike functions side by side. The platform limits a Worker's gzipped size, and gzip looks back only 32 KB.

use super::functions::{Functions, operators};
use anyhow::Result;
use std::{cmp::Reverse, collections::VecDeque};
use wasm_encoder::{NameMap, NameSection, Section};
use wasmparser::Operator;

/// Functions are compared by their runs of this many bytes.
const RUN: usize = 8;
const WINDOW: usize = 16 << 10;

/// A run that more functions have says nothing of any.
const MOST_HOLDERS: usize = 64;

/// The module with names whose order is the best found, for wasm-opt's `--reorder-functions-by-name`.
pub fn named_in_order(functions: &Functions) -> Result<Vec<u8>> {
    let code: Vec<_> = functions.own.iter().map(|(_, code)| *code).collect();
    let mut ranks = vec![0; code.len()];
    let (first, mut order) = (most_called(functions)?, order(&code));
    order.sort_by_key(|function| !first.contains(function));
    order.into_iter().enumerate().for_each(|(rank, function)| ranks[function] = rank);
    let (mut names, mut section, mut module) =
        (NameMap::new(), NameSection::new(), functions.without_names.clone());
    for (index, rank) in (functions.imported..).zip(ranks) {
        names.append(index, &format!("f{rank:07}"));
    }
    section.functions(&names);
    section.append_to(&mut module);
    Ok(module)
}

/// As many as a call can name in one byte.
fn most_called(functions: &Functions) -> Result<Vec<usize>> {
    let mut calls = vec![0_u32; functions.own.len()];
    for (_, code) in &functions.own {
        for operator in operators(code)? {
            if let Operator::Call { function_index } = operator?
                && let Some(own) = function_index.checked_sub(functions.imported)
            {
                calls[own as usize] += 1;
            }
        }
    }
    let mut places = Vec::from_iter(0..calls.len());
    places.sort_by_key(|&place| Reverse(calls[place]));
    places.truncate(128_u32.saturating_sub(functions.imported) as usize);
    Ok(places)
}

/// Next comes whichever has the largest share of its runs in the window.
fn order(code: &[&[u8]]) -> Vec<usize> {
    let holders = holders_of_runs(code);
    let mut runs = vec![Vec::new(); code.len()];
    for (run, holders) in holders.iter().enumerate() {
        holders.iter().for_each(|&function| runs[function].push(run));
    }
    let (mut in_window, mut shared) = (vec![0; holders.len()], vec![0; code.len()]);
    let mut count = |function: usize, change: i32, shared: &mut [i32]| {
        for &run in &runs[function] {
            in_window[run] += change;
            if in_window[run] == change.max(0) {
                holders[run].iter().for_each(|&holder| shared[holder] += change);
            }
        }
    };
    let (mut left, mut placed) = (Vec::from_iter(0..code.len()), Vec::new());
    let (mut window, mut bytes) = (VecDeque::new(), 0);
    while !left.is_empty() {
        let share = |place: usize| shared[left[place]] as usize * 4096 / (runs[left[place]].len() + 16);
        let next = left.remove((0..left.len()).rev().max_by_key(|&place| share(place)).unwrap_or_default());
        count(next, 1, &mut shared);
        placed.push(next);
        window.push_back(next);
        bytes += code[next].len();
        while bytes > WINDOW
            && window.len() > 1
            && let Some(oldest) = window.pop_front()
        {
            count(oldest, -1, &mut shared);
            bytes -= code[oldest].len();
        }
    }
    placed
}

/// For each run that a few functions share, those functions.
fn holders_of_runs(code: &[&[u8]]) -> Vec<Vec<usize>> {
    let mut found = Vec::new();
    for (function, code) in code.iter().enumerate() {
        let runs = code.windows(RUN).filter_map(|run| Some(u64::from_le_bytes(run.try_into().ok()?)));
        found.extend(runs.map(|run| u128::from(run) << 64 | function as u128));
    }
    found.sort_unstable();
    found.dedup();
    let alike =
        found.chunk_by(|a, b| a >> 64 == b >> 64).filter(|alike| (2..=MOST_HOLDERS).contains(&alike.len()));
    alike.map(|alike| alike.iter().map(|found| *found as u64 as usize).collect()).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn alike_functions_end_up_side_by_side() {
        let [bears, other_bears] =
            [b"a function that lists the bears".as_slice(), b"a function that lists the cubs"];
        let [sums, other_sums] = [b"0123456789 plus 9876543210".as_slice(), b"0123456789 less 9876543210"];
        assert_eq!(super::order(&[bears, sums, other_bears, other_sums]), [0, 2, 1, 3]);
    }
}
