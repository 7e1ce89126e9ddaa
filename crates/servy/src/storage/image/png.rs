//! A PNG is a sequence of chunks. Each has its length, its type, its content and a checksum.

use super::{Copier, exif};

const SIGNATURE_BYTES: usize = 8;
const FRAME_BYTES: usize = 12;

pub(super) fn clean(copy: &mut Copier) -> Option<()> {
    copy.keep(SIGNATURE_BYTES)?;
    let mut has_pixels = false;
    loop {
        let length = (u32::from_be_bytes(copy.peek(0)?) as usize).checked_add(FRAME_BYTES)?;
        let kind = copy.peek(4)?;
        has_pixels |= &kind == b"IDAT";
        match &kind {
            b"IEND" => return copy.keep(length).filter(|()| has_pixels),
            // `exIf` is the name that this chunk had before it was standardized.
            b"eXIf" | b"exIf" => {
                let chunk = copy.take(length)?;
                keep_orientation(copy, &chunk[8..length - 4]);
            }
            // The last two are content credentials and compressed Exif.
            b"tEXt" | b"zTXt" | b"iTXt" | b"tIME" | b"caBX" | b"zxIf" => _ = copy.take(length)?,
            _ => copy.keep(length)?,
        }
    }
}

fn keep_orientation(copy: &mut Copier, original: &[u8]) {
    if let Some(directory) = exif::orientation_alone(original) {
        let summed = [b"eXIf", &directory[..]].concat();
        let length = (directory.len() as u32).to_be_bytes();
        let checksum = crc32fast::hash(&summed).to_be_bytes();
        copy.written
            .extend([&length[..], &summed, &checksum].concat());
    }
}
