//! A GIF is a header, followed by frames and extensions. The content of each is a sequence of blocks that ends with an empty block.

use super::Copier;

const HEADER_BYTES: usize = 13;
const FRAME_HEADER_BYTES: usize = 10;

const FRAME: u8 = b',';
const EXTENSION: u8 = b'!';
const END: u8 = b';';
const COMMENT: u8 = 0xfe;
const APPLICATION: u8 = 0xff;

/// The applications' extensions that say how often an animation runs, or hold a colour profile.
const NEEDED: [&[u8; 8]; 3] = [b"NETSCAPE", b"ANIMEXTS", b"ICCRGBG1"];

pub(super) fn clean(copy: &mut Copier) -> Option<()> {
    let [flags] = copy.peek(10)?;
    copy.keep(HEADER_BYTES + palette_bytes(flags))?;
    let mut has_pixels = false;
    loop {
        match copy.peek(0)? {
            [END] => return copy.keep(1).filter(|()| has_pixels),
            [FRAME] => {
                let [flags] = copy.peek(FRAME_HEADER_BYTES - 1)?;
                // One more byte has the size of the pixels' codes.
                copy.keep(end_of_blocks(
                    copy,
                    FRAME_HEADER_BYTES + palette_bytes(flags) + 1,
                )?)?;
                has_pixels = true;
            }
            [EXTENSION] => {
                let length = end_of_blocks(copy, 2)?;
                match copy.peek(1)? {
                    [APPLICATION] if copy.peek(3).is_some_and(|name| NEEDED.contains(&&name)) => {
                        copy.keep(length)?
                    }
                    [APPLICATION | COMMENT] => _ = copy.take(length)?,
                    _ => copy.keep(length)?,
                }
            }
            // Some encoders leave an empty block too many.
            [0] => copy.keep(1)?,
            _ => return None,
        }
    }
}

fn palette_bytes(flags: u8) -> usize {
    let has_palette = flags & 0x80 != 0;
    if has_palette {
        3 << ((flags & 7) + 1)
    } else {
        0
    }
}

fn end_of_blocks(copy: &Copier, start: usize) -> Option<usize> {
    let mut place = start;
    loop {
        let [length] = copy.peek(place)?;
        place += 1 + usize::from(length);
        if length == 0 {
            return Some(place);
        }
    }
}
