//! Exif data is a TIFF file's directory. Of all its tags, only the orientation changes how a picture looks.

/// What stands before the directory in a JPEG, and in some other files.
pub(super) const PREFIX: &[u8] = b"Exif\0\0";

const ORIENTATION: u16 = 0x0112;
const ENTRY_BYTES: usize = 12;

/// Exif data that has only the orientation of `exif`. It is `None` for a picture that needs no turning.
pub(super) fn orientation_alone(exif: &[u8]) -> Option<Vec<u8>> {
    let value = orientation(exif.strip_prefix(PREFIX).unwrap_or(exif))?;
    let header = b"MM\0*\0\0\0\x08";
    // One entry, which is one short number and its padding; then no further directory.
    let directory = [1, ORIENTATION, 3, 0, 1, value, 0, 0, 0].map(u16::to_be_bytes);
    (2..=8)
        .contains(&value)
        .then(|| [header, directory.as_flattened()].concat())
}

fn orientation(tiff: &[u8]) -> Option<u16> {
    let is_big_endian = tiff.starts_with(b"MM");
    let short = |bytes: &[u8]| {
        let read = if is_big_endian {
            u16::from_be_bytes
        } else {
            u16::from_le_bytes
        };
        bytes.first_chunk().copied().map(read)
    };
    let long = if is_big_endian {
        u32::from_be_bytes
    } else {
        u32::from_le_bytes
    };
    let start = long(*tiff.get(4..)?.first_chunk()?);
    let directory = tiff.get(start as usize..)?;
    let count = short(directory)?;
    let mut entries = directory[2..].chunks_exact(ENTRY_BYTES).take(count.into());
    let entry = entries.find(|entry| short(entry) == Some(ORIENTATION))?;
    short(&entry[8..])
}
