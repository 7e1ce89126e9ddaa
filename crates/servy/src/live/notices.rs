//! The notices that the client shows when it cannot reach the server. js/live/notice.js has the same texts in English.

use crate::html::escape;
use crate::language::translate;

const TEXTS: [(&str, &str); 4] = [
    ("offline", "The connection is lost. Reconnecting…"),
    (
        "unsent",
        "There was no connection, so that was not done. Try again.",
    ),
    (
        "unanswered",
        "The connection was lost. Check whether that was done.",
    ),
    ("oversized", "That is too much to send."),
];

/// The attributes that give the client these texts in the visitor's language. An English page needs none.
pub(super) fn attributes() -> String {
    let mut attributes = String::new();
    for (name, english) in TEXTS {
        let translated = translate(english);
        if translated != english {
            attributes += &format!(r#" data-{name}="{}""#, escape(translated));
        }
    }
    attributes
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_client_has_the_same_texts() {
        let client = include_str!("../../js/live/notice.js");
        for (name, english) in super::TEXTS {
            assert!(client.contains(&format!("{name}: \"{english}\"")), "{name}");
        }
    }
}
