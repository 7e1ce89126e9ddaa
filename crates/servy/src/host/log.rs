use std::fmt;

/// How much a log line matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Level {
    /// Detail for finding a fault.
    Debug,
    /// Normal operation, such as each request.
    Info,
    /// Something that may need a look.
    Warn,
    /// A failure on the server's side.
    Error,
}

impl Level {
    const ALL: [Self; 4] = [Self::Debug, Self::Info, Self::Warn, Self::Error];

    /// The name that `LOG_LEVEL` uses.
    pub fn as_str(self) -> &'static str {
        ["debug", "info", "warn", "error"][self as usize]
    }

    /// The lowest level to log, which is none for `off`.
    pub(crate) fn threshold(name: &str) -> Option<Option<Self>> {
        let level = Self::ALL.into_iter().find(|level| name.eq_ignore_ascii_case(level.as_str()));
        (level.is_some() || name.eq_ignore_ascii_case("off")).then_some(level)
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// Whether a character could end a line, drive a terminal or reverse the direction of the text after it.
pub(crate) fn disrupts_a_line(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub(crate) fn one_line(message: &dyn fmt::Display) -> String {
    let mut line = String::new();
    for character in message.to_string().chars() {
        if disrupts_a_line(character) {
            line.extend(character.escape_default());
        } else {
            line.push(character);
        }
    }
    line
}
