//! Rules for text as people type it.

use unicode_normalization::UnicodeNormalization;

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

/// Whether a character leaves no mark by itself: Unicode's default ignorable code points, and the empty Braille pattern.
pub(crate) fn is_invisible(character: char) -> bool {
    matches!(
        character,
        '\u{ad}'
            | '\u{34f}'
            | '\u{61c}'
            | '\u{115f}'..='\u{1160}'
            | '\u{17b4}'..='\u{17b5}'
            | '\u{180b}'..='\u{180f}'
            | '\u{200b}'..='\u{200f}'
            | '\u{202a}'..='\u{202e}'
            | '\u{2060}'..='\u{206f}'
            | '\u{2800}'
            | '\u{3164}'
            | '\u{fe00}'..='\u{fe0f}'
            | '\u{feff}'
            | '\u{ffa0}'
            | '\u{fff0}'..='\u{fff8}'
            | '\u{1bca0}'..='\u{1bca3}'
            | '\u{1d173}'..='\u{1d17a}'
            | '\u{e0000}'..='\u{e0fff}'
    )
}

/// Removes letter case and accents from text, so that it sorts and matches searches as people expect.
///
/// SQLite ignores case only for ASCII letters. So store the folded text in a column beside the original, as
/// `#[param(folded = "name_folded")]` does.
///
/// ```
/// use servy::locale::fold;
///
/// assert_eq!(fold("Émile Großløkke"), "emile grosslokke");
/// ```
///
/// The result is the same in every language, so a Swedish `ä` sorts with `a`.
pub fn fold(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for character in text.chars().flat_map(char::to_lowercase).nfd() {
        match character {
            // Other scripts' combining marks, such as India's vowel signs, are letters to their readers.
            '\u{300}'..='\u{36f}' => {}
            _ if is_invisible(character) => {}
            // Unicode has no decomposition for these letters.
            'ß' => folded += "ss",
            'æ' => folded += "ae",
            'œ' => folded += "oe",
            'þ' => folded += "th",
            'đ' | 'ð' => folded.push('d'),
            'ħ' => folded.push('h'),
            'ı' => folded.push('i'),
            'ł' => folded.push('l'),
            'ø' => folded.push('o'),
            'ς' => folded.push('σ'),
            _ => folded.push(character),
        }
    }
    // Compose again, or a search for the Korean syllable 하 would match 한.
    folded.nfc().collect()
}
