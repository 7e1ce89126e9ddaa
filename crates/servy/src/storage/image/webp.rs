//! A WebP is a header with the file's length, and then chunks. Each has its type, its length and its content, padded to an even length.

use super::{Copier, exif};

const HEADER_BYTES: usize = 12;
const CHUNK_HEADER_BYTES: usize = 8;

/// In the first chunk, `VP8X`, which a file with metadata must have.
const PLACE_OF_FLAGS: usize = HEADER_BYTES + CHUNK_HEADER_BYTES;
const HAS_EXIF: u8 = 0x08;
const HAS_XMP: u8 = 0x04;

pub(super) fn clean(copy: &mut Copier) -> Option<()> {
    let declared = u32::from_le_bytes(copy.peek(4)?) as usize;
    copy.keep(HEADER_BYTES)?;
    // The length counts the four letters of WEBP.
    let mut left = declared.checked_sub(4)?;
    let mut has_pixels = false;
    let mut has_orientation = false;
    while left > 0 {
        let content_bytes = u32::from_le_bytes(copy.peek(4)?) as usize;
        let length = content_bytes.checked_add(CHUNK_HEADER_BYTES + content_bytes % 2)?;
        left = left.checked_sub(length)?;
        match &copy.peek(0)? {
            b"VP8 " | b"VP8L" | b"ANMF" => {
                copy.keep(length)?;
                has_pixels = true;
            }
            b"EXIF" => {
                let chunk = copy.take(length)?;
                has_orientation |= keep_orientation(copy, &chunk[CHUNK_HEADER_BYTES..]).is_some();
            }
            b"XMP " | b"C2PA" => _ = copy.take(length)?,
            _ => copy.keep(length)?,
        }
    }
    if copy.written[HEADER_BYTES..].starts_with(b"VP8X") {
        let flags = copy.written.get_mut(PLACE_OF_FLAGS)?;
        *flags &= !(HAS_EXIF | HAS_XMP);
        *flags |= if has_orientation { HAS_EXIF } else { 0 };
    }
    let length = u32::try_from(copy.written.len() - CHUNK_HEADER_BYTES).ok()?;
    copy.written[4..8].copy_from_slice(&length.to_le_bytes());
    has_pixels.then_some(())
}

fn keep_orientation(copy: &mut Copier, original: &[u8]) -> Option<()> {
    let directory = exif::orientation_alone(original)?;
    let length = (directory.len() as u32).to_le_bytes();
    copy.written
        .extend([b"EXIF", &length[..], &directory].concat());
    Some(())
}
