//! Detects an LLVM bug that appears with unwinding and heavy inlining: a jump loses its target, and jumps out of its function instead. If
//! that function returns no value, the module is still valid, and would run wrongly.

use super::functions::{Function, Functions};
use anyhow::{Result, ensure};
use wasmparser::{FunctionBody, Operator};

pub fn check(module: &[u8]) -> Result<()> {
    for Function { name, body } in Functions::of(module)?.own {
        ensure!(
            !jumps_out(&body)?,
            "the compiler has made wrong code for {name}. Choose another --opt-level, or put what that function awaits in Box::pin"
        );
    }
    Ok(())
}

/// Whether a jump leaves the function. Correct output from LLVM leaves a function by `return`, never by a jump.
fn jumps_out(body: &FunctionBody) -> Result<bool> {
    let mut open_blocks = 0_u32;
    for operator in body.get_operators_reader()? {
        let deepest = match operator? {
            Operator::Block { .. }
            | Operator::Loop { .. }
            | Operator::If { .. }
            | Operator::Try { .. }
            | Operator::TryTable { .. } => {
                open_blocks += 1;
                continue;
            }
            Operator::End | Operator::Delegate { .. } => {
                open_blocks = open_blocks.saturating_sub(1);
                continue;
            }
            Operator::Br { relative_depth } | Operator::BrIf { relative_depth } => relative_depth,
            Operator::BrTable { targets } => targets
                .targets()
                .flatten()
                .fold(targets.default(), u32::max),
            _ => continue,
        };
        if deepest >= open_blocks {
            return Ok(true);
        }
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use wasmparser::{BinaryReader, FunctionBody};

    #[test]
    fn a_table_may_lead_to_any_open_block_and_no_further() {
        // No locals; two blocks; a table of two targets; the ends.
        let body = |depth| {
            [
                0, 2, 0x40, 2, 0x40, 0x41, 0, 0x0e, 1, depth, 0, 0x0b, 0x0b, 0x0b,
            ]
        };
        let jumps_out =
            |code: &[u8]| super::jumps_out(&FunctionBody::new(BinaryReader::new(code, 0))).unwrap();
        assert!(!jumps_out(&body(1)));
        assert!(jumps_out(&body(2)));
    }
}
