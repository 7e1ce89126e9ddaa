//! Rules for text as people type it.

/// Whether a character could end a line, drive a terminal or reverse the direction of the text after it.
pub(crate) fn is_control_or_bidi(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn parse_flag(text: &str) -> Option<bool> {
    let is_any = |words: [&str; 4]| {
        words
            .iter()
            .any(|word| word.eq_ignore_ascii_case(text.trim()))
    };
    let yes = is_any(["true", "yes", "on", "1"]);
    (yes || is_any(["false", "no", "off", "0"])).then_some(yes)
}
