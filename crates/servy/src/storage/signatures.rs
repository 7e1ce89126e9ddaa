//! How each type of file begins, as real programs write it.

use infer::{archive, audio, image, video};
use memchr::memmem;
use serde::de::IgnoredAny;
use std::borrow::Cow;

/// How much of a file is looked at. An Office file names its kind a few kilobytes in.
pub(super) const HEAD_BYTES: usize = 8192;

/// Within this much, text has no control characters, and a PDF has its header.
const START_BYTES: usize = 1024;

/// What is known of a file when its type is told.
pub(super) struct Head<'a> {
    bytes: &'a [u8],
    extension: &'a str,
    /// The bytes as text, if they can be that.
    text: Option<Cow<'a, str>>,
}

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    memmem::find(bytes, part).is_some()
}

impl<'a> Head<'a> {
    pub(super) fn new(bytes: &'a [u8], name: &'a str) -> Self {
        // The decoder recognizes UTF-16 by its byte-order mark. Other encodings leave ASCII unchanged, and the checks look only at ASCII.
        let (text, ..) = encoding_rs::UTF_8.decode(bytes);
        let is_control =
            |character: char| character < ' ' && !"\t\n\x0b\x0c\r\x1a\x1b".contains(character);
        let is_text = !bytes.is_empty() && !text.chars().take(START_BYTES).any(is_control);
        Self {
            bytes,
            extension: name.rsplit_once('.').unwrap_or_default().1,
            text: is_text.then_some(text),
        }
    }

    pub(super) fn has_extension(&self, extension: &str) -> bool {
        self.extension.eq_ignore_ascii_case(extension)
    }

    /// Whether the file may continue beyond these bytes.
    fn is_cut(&self) -> bool {
        self.bytes.len() >= HEAD_BYTES
    }

    /// The bytes to match binary signatures against. Empty for text, which may well start with a word such as `ID3`.
    fn binary(&self) -> &[u8] {
        if self.text.is_some() { &[] } else { self.bytes }
    }

    pub(super) fn is_jpeg(&self) -> bool {
        image::is_jpeg(self.bytes)
    }

    pub(super) fn is_png(&self) -> bool {
        self.bytes.starts_with(b"\x89PNG\r\n\x1a\n")
    }

    /// A real GIF header contains control characters, so text is refused. Very short files are exempt, since applications' tests upload
    /// little more than the signature.
    pub(super) fn is_gif(&self) -> bool {
        const HEADER_BYTES: usize = 13;
        let is_signed = matches!(self.bytes.get(..6), Some(b"GIF87a" | b"GIF89a"));
        is_signed && (self.text.is_none() || self.bytes.len() < HEADER_BYTES)
    }

    pub(super) fn is_webp(&self) -> bool {
        self.binary().starts_with(b"RIFF") && image::is_webp(self.bytes)
    }

    /// PDF readers accept a header that starts a little way into the file, and some scanners write more text on the header's line.
    pub(super) fn is_pdf(&self) -> bool {
        let start = &self.bytes[..self.bytes.len().min(START_BYTES)];
        let Some(at) = memmem::find(start, b"%PDF-") else {
            return false;
        };
        let (before, header) = self.bytes.split_at(at);
        let [_, _, _, _, _, b'1' | b'2', b'.', b'0'..=b'9', after @ ..] = header else {
            return false;
        };
        let has_objects = contains(after, b" 0 obj");
        let before = before.strip_prefix(b"\xef\xbb\xbf").unwrap_or(before);
        if before
            .iter()
            .all(|byte| byte.is_ascii_whitespace() || *byte == 0)
        {
            return has_objects || matches!(after, [] | [b'\r' | b'\n', ..]);
        }
        // An archive or a mail may hold a PDF.
        has_objects && self.has_extension("pdf") && !self.is_zip()
    }

    /// The brands of an ISO base media file, the major one first.
    fn brands(&self) -> impl Iterator<Item = &[u8]> {
        let list = match self.binary() {
            [a, b, c, d, b'f', b't', b'y', b'p', rest @ ..] => {
                let length = u32::from_be_bytes([*a, *b, *c, *d]).saturating_sub(8) as usize;
                &rest[..length.min(rest.len())]
            }
            _ => &[],
        };
        // The second entry is a version, which matches no brand.
        list.chunks(4)
    }

    fn has_brand(&self, wanted: &[&[u8; 4]]) -> bool {
        self.brands()
            .any(|brand| wanted.iter().any(|wanted| brand == *wanted))
    }

    fn has_major_brand(&self, wanted: &[&[u8; 4]]) -> bool {
        self.brands()
            .next()
            .is_some_and(|brand| wanted.iter().any(|wanted| brand == *wanted))
    }

    pub(super) fn is_avif(&self) -> bool {
        self.has_brand(&[b"avif", b"avis"])
    }

    pub(super) fn is_heif(&self) -> bool {
        let brands = [
            b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"mif1", b"msf1",
        ];
        self.has_brand(&brands) && !self.is_avif()
    }

    /// Cameras use major brands of their own, and list a common brand as compatible. Images and Canon's raw files list common brands too,
    /// and must be excluded.
    pub(super) fn is_mp4(&self) -> bool {
        let is_listed = video::is_mp4(self.binary())
            || self.has_brand(&[b"isom", b"iso2", b"mp41", b"mp42", b"M4V "]);
        let is_other = self.has_major_brand(&[b"M4A ", b"M4B ", b"qt  ", b"crx "])
            || self.is_heif()
            || self.is_avif();
        is_listed && !is_other
    }

    /// Older cameras write no brand.
    pub(super) fn is_mov(&self) -> bool {
        self.has_major_brand(&[b"qt  "])
            || matches!(
                self.binary().get(4..8),
                Some(b"moov" | b"mdat" | b"wide" | b"pnot")
            )
    }

    /// Android and browsers record sound under a video's brand, and the list of tracks may come last in the file.
    pub(super) fn is_m4a(&self) -> bool {
        let has_track = |kind: &[u8]| {
            memmem::find_iter(self.bytes, b"hdlr")
                .any(|at| self.bytes.get(at + 12..at + 16) == Some(kind))
        };
        let may_be_sound = !has_track(b"vide") && (has_track(b"soun") || self.has_extension("m4a"));
        self.has_major_brand(&[b"M4A ", b"M4B "]) || self.is_mp4() && may_be_sound
    }

    /// Matroska has the same signature, and another name in its header.
    pub(super) fn is_webm(&self) -> bool {
        self.bytes.starts_with(b"\x1a\x45\xdf\xa3")
            && contains(&self.bytes[..self.bytes.len().min(64)], b"webm")
    }

    /// A frame of MPEG's layer III, maybe after a tag. AAC and FLAC can have such a tag too.
    pub(super) fn is_mp3(&self) -> bool {
        let is_frame = |bytes: &[u8]| {
            matches!(
                bytes,
                [0xff, 0xe2 | 0xe3 | 0xf2 | 0xf3 | 0xfa | 0xfb, ..0xf0, ..]
            )
        };
        let [b'I', b'D', b'3', 2..=4, _, _, a, b, c, d, rest @ ..] = self.binary() else {
            return is_frame(self.binary());
        };
        let tag_length = [a, b, c, d]
            .into_iter()
            .fold(0, |length, byte| length << 7 | usize::from(byte & 0x7f));
        let after_tag = rest.get(tag_length..).unwrap_or_default();
        !matches!(
            after_tag,
            [b'f', b'L', b'a', b'C', ..] | [0xff, 0xf0 | 0xf1 | 0xf8 | 0xf9, ..]
        )
    }

    pub(super) fn is_ogg_audio(&self) -> bool {
        audio::is_ogg(self.binary())
            && !contains(self.bytes, b"\x80theora")
            && !contains(self.bytes, b"OVP80")
    }

    /// Recorders write RF64 or BW64 for a file that may grow past 4 GB.
    pub(super) fn is_wav(&self) -> bool {
        matches!(self.binary().get(..4), Some(b"RIFF" | b"RF64" | b"BW64"))
            && self.bytes.get(8..12) == Some(b"WAVE")
    }

    pub(super) fn is_gzip(&self) -> bool {
        archive::is_gz(self.bytes)
    }

    pub(super) fn is_zip(&self) -> bool {
        archive::is_zip(self.bytes)
    }

    pub(super) fn is_docx(&self) -> bool {
        self.is_office(b"word/", "docx")
    }

    pub(super) fn is_xlsx(&self) -> bool {
        self.is_office(b"xl/", "xlsx")
    }

    /// The first ZIP entry that is not common to all Office files shows the kind of document. If that entry lies beyond the inspected
    /// bytes, the file's extension decides.
    fn is_office(&self, folder: &[u8], extension: &str) -> bool {
        const NAME_OFFSET: usize = 30;
        const COMMON: [&[u8]; 6] = [
            b"[Content_Types]",
            b"_rels/",
            b"docProps/",
            b"docMetadata/",
            b"customXml/",
            b"[trash]/",
        ];
        let entries = memmem::find_iter(self.bytes, b"PK\x03\x04");
        let mut names = entries
            .filter_map(|at| self.bytes.get(at + NAME_OFFSET..))
            .filter(|name| name.len() >= 16);
        self.is_zip()
            && match names.find(|name| !COMMON.iter().any(|common| name.starts_with(common))) {
                Some(name) => name.starts_with(folder),
                None => self.is_cut() && self.has_extension(extension),
            }
    }

    /// A PDF can be all printable, and so can the start of a picture.
    pub(super) fn is_text(&self) -> bool {
        self.text.is_some() && !(self.is_pdf() || self.is_jpeg() || self.is_png())
    }

    /// One value, or one on each line.
    pub(super) fn is_json(&self) -> bool {
        let text = self.text.as_deref().unwrap_or_default();
        // serde_json reports a number that is cut after its sign or its point as invalid, and not as the end of the input.
        let text = if self.is_cut() {
            text.trim_end_matches(['-', '+', '.', 'e', 'E'])
        } else {
            text
        };
        let mut values = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
        match values.find_map(Result::err) {
            Some(error) => self.is_cut() && error.is_eof(),
            None => !text.trim().is_empty(),
        }
    }

    /// Its first element is `svg`. A web page may have one further in.
    pub(super) fn is_svg(&self) -> bool {
        let mut rest = self.text.as_deref().unwrap_or_default().trim_start();
        while let Some(markup) = rest.strip_prefix('<') {
            if !markup.starts_with(['?', '!']) {
                let name = markup
                    .split([' ', '\t', '\r', '\n', '/', '>'])
                    .next()
                    .unwrap_or_default();
                return name == "svg" || name.ends_with(":svg");
            }
            let after = match markup.strip_prefix("!--") {
                Some(comment) => comment.split_once("-->").unwrap_or_default().1,
                None => markup,
            };
            rest = after.find('<').map_or("", |at| &after[at..]);
        }
        false
    }
}
