//! Passwords that are the first to be guessed.

use super::Password;
use crate::changeset::Field;

/// The 500 commonest passwords of 8 characters or more, from the list of zxcvbn 4.4.2, which Mark Burnett's corpus is the source of.
/// Copyright 2012-2016 Dan Wheeler and Dropbox, Inc., under the MIT licence.
const COMMONEST: &str = include_str!("common_passwords.txt");

/// Words that are too short by themselves, so that people add digits.
const SHORT_WORDS: &str = "abc admin dragon hallo hello letmein login love master monkey pass passwort secret shadow test welcome";

/// Sequences along the keyboard or the alphabet. Any part of a sequence counts as common, forwards or backwards.
const RUNS: [&str; 9] = [
    "01234567890123456789",
    "abcdefghijklmnopqrstuvwxyz",
    "qwertyuiopasdfghjklzxcvbnm",
    "qwertzuiopasdfghjklyxcvbnm",
    "azertyuiopqsdfghjklmwxcvbn",
    "1q2w3e4r5t6y7u8i9o0p",
    "1qaz2wsx3edc4rfv",
    "zaq12wsxcde34rfv",
    "11223344556677889900",
];

/// A common word with more digits and symbols than this around it no longer counts as common.
const MAX_DECORATION: usize = 6;

impl Field<'_, Password> {
    /// Rejects the passwords that attackers guess first: very common ones such as `password` or `P@ssw0rd123!`, runs such as
    /// `12345678`, and a few characters repeated. Use this check on every field that takes a new password.
    pub fn uncommon(self) -> Self {
        // A password that is too short gets an error for that, and one error is enough.
        let is_fine = |password: &Password| !password.is_strong() || !is_common(&password.0);
        self.check(is_fine, "is too easy to guess. Try a few unrelated words")
    }
}

fn is_common(password: &str) -> bool {
    let password = password.trim().to_lowercase();
    let is_listed = COMMONEST.lines().any(|known| known == password);
    is_listed || is_repeated(&password) || is_run(&password) || is_decorated_word(&password)
}

fn is_repeated(password: &str) -> bool {
    let characters: Vec<char> = password.chars().collect();
    (1..=characters.len() / 2).any(|length| {
        let unit = &characters[..length];
        let repeats = characters
            .chunks(length)
            .all(|chunk| unit.starts_with(chunk));
        repeats && (length <= 4 || is_decorated_word(&String::from_iter(unit)))
    })
}

fn is_run(text: &str) -> bool {
    let backwards: String = text.chars().rev().collect();
    RUNS.iter()
        .any(|run| run.contains(text) || run.contains(&backwards))
}

fn is_decorated_word(password: &str) -> bool {
    let core = password.trim_matches(|c: char| c.is_ascii() && !c.is_ascii_alphabetic());
    let word: String = core.chars().map(letter_for).collect();
    let mut known = COMMONEST.lines().chain(SHORT_WORDS.split(' '));
    let is_known = known.any(|known| known == word) || core.len() > 3 && is_run(core);
    is_known && password.len() - core.len() <= MAX_DECORATION
}

fn letter_for(look_alike: char) -> char {
    match look_alike {
        '@' | '4' => 'a',
        '3' => 'e',
        '1' | '!' => 'i',
        '0' => 'o',
        '$' | '5' => 's',
        _ => look_alike,
    }
}
