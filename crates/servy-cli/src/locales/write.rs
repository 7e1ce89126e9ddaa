//! Writes a catalogue as text. rspolib's own writer trims translations, and may wrap a line in the middle of an escaped backslash.

use rspolib::POEntry;
use servy_bake::Catalogue;

pub fn to_text(mut catalogue: Catalogue) -> String {
    let mut entries = std::mem::take(&mut catalogue.file.entries);
    entries.sort_by_key(|entry| entry.obsolete);
    let header = format!("{}\n", catalogue.file.to_string().trim_end());
    let blocks = std::iter::once(header).chain(entries.iter().map(block));
    Vec::from_iter(blocks).join("\n")
}

fn block(entry: &POEntry) -> String {
    let mut text = String::new();
    let mut comment = |mark: &str, lines: Option<&str>| {
        for line in lines.unwrap_or_default().lines() {
            text += format!("{mark} {line}").trim_end();
            text += "\n";
        }
    };
    comment("#", entry.tcomment.as_deref());
    comment("#.", entry.comment.as_deref());
    for (file, _) in entry.occurrences.iter().filter(|_| !entry.obsolete) {
        comment("#:", Some(file));
    }
    comment("#,", Some(&entry.flags.join(", ")));

    let (earlier, mark) = if entry.obsolete {
        ("#~| ", "#~ ")
    } else {
        ("#| ", "")
    };
    let mut field = |mark: &str, keyword: &str, value: Option<&String>| {
        if let Some(value) = value {
            text += &format!("{mark}{keyword} \"{}\"\n", rspolib::escaping::escape(value));
        }
    };
    field(earlier, "msgid", entry.previous_msgid.as_ref());
    field(
        earlier,
        "msgid_plural",
        entry.previous_msgid_plural.as_ref(),
    );
    field(mark, "msgctxt", entry.msgctxt.as_ref());
    field(mark, "msgid", Some(&entry.msgid));
    field(mark, "msgid_plural", entry.msgid_plural.as_ref());
    field(mark, "msgstr", entry.msgstr.as_ref());
    for (number, form) in entry.msgstr_plural.iter().enumerate() {
        field(mark, &format!("msgstr[{number}]"), Some(form));
    }
    text
}
