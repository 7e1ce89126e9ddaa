//! Small pieces that secrets and hashes need in several places.

use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

const DIGITS: &[u8; 16] = b"0123456789abcdef";

/// Compares two secrets in constant time. It compares their hashes, so the time reveals neither where the texts differ nor how long
/// they are.
pub fn secure_compare(given: &str, expected: &str) -> bool {
    sha256(given).ct_eq(&sha256(expected)).into()
}

pub(crate) fn sha256(text: &str) -> [u8; 32] {
    Sha256::digest(text).into()
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len() * 2);
    for nibble in bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]) {
        text.push(DIGITS[usize::from(nibble)].into());
    }
    text
}

/// Sixteen hex digits, for a request's id or an entity tag. This is faster than `hex`, which makes a call for each digit.
pub(crate) fn hex_word(word: u64, is_quoted: bool) -> String {
    let mut text = [b'"'; 18];
    for index in 0..16 {
        text[index + 1] = DIGITS[(word >> (60 - 4 * index)) as usize & 15];
    }
    str::from_utf8(if is_quoted { &text } else { &text[1..17] })
        .unwrap_or_default()
        .to_owned()
}

/// The next number of SplitMix64, which repeats none within 2^64. Not for secrets.
pub(crate) fn split_mix(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (*state ^ (*state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}
