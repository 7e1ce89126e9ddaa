//! Small pieces that secrets and hashes need in several places.

use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

/// Compares hashes, so that the time shows neither where the texts differ nor how long they are.
pub fn secure_compare(given: &str, expected: &str) -> bool {
    sha256(given).ct_eq(&sha256(expected)).into()
}

pub(crate) fn sha256(text: &str) -> [u8; 32] {
    Sha256::digest(text).into()
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len() * 2);
    for nibble in bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]) {
        text.push(b"0123456789abcdef"[usize::from(nibble)].into());
    }
    text
}
