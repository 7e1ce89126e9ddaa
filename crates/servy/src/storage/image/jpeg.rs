//! A JPEG is a sequence of segments. Each starts with 0xff, a marker and its length, and each scan is followed by its pixels.

use super::{Copier, exif};

const END: u8 = 0xd9;
const SCAN: u8 = 0xda;
const JFIF: u8 = 0xe0;
const EXIF: u8 = 0xe1;
const COLOUR_PROFILE: u8 = 0xe2;
/// Adobe's segment is kept, since it says how the colours are encoded.
const ADOBE: u8 = 0xee;
const COMMENT: u8 = 0xfe;

const JFIF_BYTES_WITHOUT_THUMBNAIL: usize = 14;

pub(super) fn clean(copy: &mut Copier) -> Option<()> {
    copy.keep(2)?;
    let mut has_pixels = false;
    loop {
        // Decoders pass over stray bytes between segments.
        copy.take(next_marker(copy.unread)?)?;
        let [_, marker] = copy.peek(0)?;
        if marker == END {
            return copy.keep(2).filter(|()| has_pixels);
        }
        let length = 2 + usize::from(u16::from_be_bytes(copy.peek(2)?));
        let content = copy.unread.get(4..length)?;
        let is_kept = match marker {
            JFIF => content.starts_with(b"JFIF\0") && content.len() <= JFIF_BYTES_WITHOUT_THUMBNAIL,
            COLOUR_PROFILE => content.starts_with(b"ICC_PROFILE\0"),
            ADOBE => true,
            EXIF..=0xef | COMMENT => false,
            _ => true,
        };
        if is_kept {
            copy.keep(length)?;
        } else {
            copy.take(length)?;
        }
        if marker == EXIF && content.starts_with(exif::PREFIX) {
            keep_orientation(copy, content);
        }
        if marker == SCAN {
            let pixels = next_marker(copy.unread)?;
            has_pixels |= pixels > 0;
            copy.keep(pixels)?;
        }
    }
}

fn keep_orientation(copy: &mut Copier, original: &[u8]) {
    if let Some(directory) = exif::orientation_alone(original) {
        let length = (2 + exif::PREFIX.len() + directory.len()) as u16;
        let parts = [
            &[0xff, EXIF],
            &length.to_be_bytes(),
            exif::PREFIX,
            &directory,
        ];
        copy.written.extend(parts.concat());
    }
}

/// Among pixels, 0xff is followed by 0 or by a restart marker. Any number of 0xff may come before a marker.
fn next_marker(bytes: &[u8]) -> Option<usize> {
    memchr::memchr_iter(0xff, bytes)
        .find(|place| !matches!(bytes.get(place + 1), None | Some(0 | 0xd0..=0xd7 | 0xff)))
}
