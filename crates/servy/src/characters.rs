//! Which characters of a user's text are not plain text.

/// Whether a character could end a line, drive a terminal or reverse the direction of the text after it.
pub(crate) fn disrupts_a_line(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
