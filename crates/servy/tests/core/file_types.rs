//! An upload's type, from how the programs that people use begin their files.

use proptest::prelude::*;
use servy::storage::Accept;
use servy::{App, Conv, test::Client};

const TYPES: [&str; 22] = [
    "JPEG", "PNG", "GIF", "WebP", "AVIF", "HEIC", "PDF", "MP4", "MOV", "WebM", "MP3", "M4A", "Ogg",
    "WAV", "GZ", "ZIP", "DOCX", "XLSX", "TXT", "CSV", "JSON", "SVG",
];

fn client() -> Client {
    let upload = async |conv: &mut Conv| {
        let accept = Accept::types(&[&conv.query("type").unwrap_or_default()]);
        drop(conv.upload("file", accept).await?);
        conv.text("Taken")
    };
    Client::new(App::new(upload).with_storage())
}

/// Each type as which the file is taken.
fn taken_as(client: &Client, name: &str, content: &[u8]) -> String {
    let is_taken = |wanted: &&str| {
        let response = client.browser().submit_files(
            &format!("/?type={wanted}"),
            &[],
            &[("file", name, content)],
        );
        assert!([200, 422].contains(&response.status().as_u16()));
        response.status() == 200
    };
    Vec::from_iter(TYPES.into_iter().filter(is_taken)).join(" ")
}

/// An ISO base media file with these brands, and maybe a first track.
fn media(brands: &str, track: &str) -> Vec<u8> {
    let (major, compatible) = brands.split_at(4);
    let length = 16 + compatible.len() as u32;
    let rest = format!("ftyp{major}\0\0\0\0{compatible}\0\0\0\x21hdlr\0\0\0\0\0\0\0\0{track}");
    [&length.to_be_bytes(), rest.as_bytes()].concat()
}

/// The entries of a ZIP file, each with this much content.
fn zip(names: &[&str], size: usize) -> Vec<u8> {
    let entry =
        |name: &&str| [b"PK\x03\x04", &[0; 26][..], name.as_bytes(), &vec![7; size]].concat();
    names.iter().flat_map(entry).collect()
}

#[test]
fn a_file_is_taken_as_what_it_is_and_as_nothing_else() {
    let long_json = format!("[{}1]", "\"bär\", -1.5e3, ".repeat(900));
    let utf16 = |text: &str| {
        Vec::from_iter(
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes),
        )
    };
    let illustrator = format!(
        "<?xml version=\"1.0\"?>\n<!-- <b> {} -->\n<!DOCTYPE svg [\n<!ENTITY a \"b\">\n]>\n<svg\nwidth=\"1\"/>",
        "licence ".repeat(300)
    );
    let cases: Vec<(&str, Vec<u8>, &str)> = vec![
        (
            "notes.txt",
            "A PDF starts with %PDF-1.7\nand has 1 0 obj".into(),
            "TXT CSV",
        ),
        (
            "notes.pdf",
            "%PDF-1.7 is how a PDF starts".into(),
            "TXT CSV",
        ),
        ("notes.gif", "GIF89a is a format".into(), "TXT CSV"),
        ("ids.csv", "ID3,OggS,M4A \n".into(), "TXT CSV"),
        ("notes.txt", "OggS and RIFF".into(), "TXT CSV"),
        ("export.csv", b"Andr\xe9\x0bline\r\n\x1a".into(), "TXT CSV"),
        ("notepad.txt", utf16("Bär\r\n"), "TXT CSV"),
        ("data.bin", b"\xff\xfe\x01\0\x02\0".into(), ""),
        (
            "page.svg",
            "<!DOCTYPE html><html><svg/></html>".into(),
            "TXT CSV",
        ),
        ("notes.json", "2026 was the year of <svg>".into(), "TXT CSV"),
        ("cut.json", "{\"a\": ".into(), "TXT CSV"),
        ("long.json", long_json.into(), "TXT CSV JSON"),
        (
            "powershell.json",
            utf16("{\"a\": \"%PDF\"}\r\n"),
            "TXT CSV JSON",
        ),
        ("illustrator.svg", illustrator.into(), "TXT CSV SVG"),
        ("prefixed.svg", utf16("<svg:svg/>"), "TXT CSV SVG"),
        (
            "scan",
            "%PDF-1.4 Sharp Scanned ImagePDF\n1 0 obj".into(),
            "PDF",
        ),
        ("late.pdf", "Warning\n%PDF-1.4\n1 0 obj".into(), "PDF"),
        ("marked", "\u{feff}\n%PDF-2.0\r".into(), "PDF"),
        ("stored.pdf", zip(&["a.pdf%PDF-1.4\n1 0 obj"], 9), "ZIP"),
        (
            "photo.jpg",
            b"\xff\xd8\xff\xe1\0\x10Exif %PDF-1.4\n1 0 obj".into(),
            "JPEG",
        ),
        (
            "iphone.heic",
            media("heicmif1MiHBMiHEMiPrmiafheic", "pict"),
            "HEIC",
        ),
        ("canon.hif", media("mif1heix", "pict"), "HEIC"),
        ("burst.heic", media("hevcmsf1iso8mp41", "pict"), "HEIC"),
        ("photo.avif", media("avifavifmif1miaf", "pict"), "AVIF"),
        ("canon.cr3", media("crx crx isom", "vide"), ""),
        ("iphone.mov", media("qt  qt  ", "vide"), "MOV"),
        ("camera.mov", b"\0\0\0\x08wide\0\0\0\0mdat".into(), "MOV"),
        ("android.mp4", media("mp42isommp42", ""), "MP4"),
        ("sony.mp4", media("XAVCXAVCmp42iso2", ""), "MP4"),
        ("itunes.m4v", media("M4V M4V M4A mp42isom", ""), "MP4"),
        ("renamed.m4a", media("isomisomiso2", "vide"), "MP4"),
        ("memo.m4a", media("M4A M4A isommp42", ""), "M4A"),
        ("samsung.m4a", media("3gp4isom3gp4", ""), "MP4 M4A"),
        ("safari", media("iso5isomiso5hlsf", "soun"), "MP4 M4A"),
        (
            "short.webm",
            b"\x1a\x45\xdf\xa3\x9f\x42\x82\x84webm\x42\x87\x81\x04".into(),
            "WebM",
        ),
        (
            "film.webm",
            b"\x1a\x45\xdf\xa3\xa3\x42\x82\x88matroska\x42\x87\x81\x04".into(),
            "",
        ),
        ("checked.mp3", b"\xff\xfa\x90\0".into(), "MP3"),
        ("voice.mp3", b"\xff\xe3\x18\xc4\0".into(), "MP3"),
        ("cover.mp3", b"ID3\x04\0\0\0\x7f\0\0APIC".into(), "MP3"),
        ("aac.mp3", b"ID3\x04\0\0\0\0\0\x01\0\xff\xf1\x50".into(), ""),
        ("voice.ogg", b"OggS\0\x02OpusHead".into(), "Ogg"),
        ("film.ogg", b"OggS\0\x02\x80theora".into(), ""),
        (
            "zoom.wav",
            b"RF64\xff\xff\xff\xffWAVEds64\x1c\0".into(),
            "WAV",
        ),
        (
            "word",
            zip(
                &["[Content_Types].xml", "_rels/.rels", "word/document.xml"],
                900,
            ),
            "ZIP DOCX",
        ),
        (
            "sheet.docx",
            zip(&["docProps/app.xml", "xl/workbook.xml"], 99),
            "ZIP XLSX",
        ),
        (
            "thumbnail.docx",
            zip(&["docProps/thumbnail.jpeg", "word/document.xml"], 9000),
            "ZIP DOCX",
        ),
        (
            "slides.docx",
            zip(&["[Content_Types].xml", "ppt/presentation.xml"], 99),
            "ZIP",
        ),
        ("photos.xlsx", zip(&["photos/a.jpg"], 9000), "ZIP"),
    ];
    let client = client();
    for (name, content, types) in cases {
        assert_eq!(taken_as(&client, name, &content), types, "{name}");
    }
}

#[test]
fn no_start_of_a_file_makes_an_upload_fail() {
    let client = client();
    let start = "(ID3\x03|\0\0\0\x10ftyp|PK\x03\x04|%PDF-1|<!--|<\\?|hdlr|ä|[\0\x7f<>.]){0,8}";
    let config = ProptestConfig {
        cases: 60,
        ..crate::seeded()
    };
    proptest!(config, |(content in start)| {
        taken_as(&client, "a.docx", content.as_bytes());
    });
}

#[test]
fn long_json_is_taken_wherever_its_start_is_cut() {
    let client = client();
    let item = r#"{"b\u00e4r": [-1.5e+3, true, "ä\""]}, "#;
    for indent in 0..item.len() {
        let json = format!("{}[{}1]", " ".repeat(indent), item.repeat(300));
        let response = client.browser().submit_files(
            "/?type=JSON",
            &[],
            &[("file", "a.json", json.as_bytes())],
        );
        assert_eq!(response.status(), 200, "{indent}");
    }
}
