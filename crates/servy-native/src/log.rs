use servy::host::Level;
use std::io::Write;

/// One write for each line, so that threads do not interleave. A closed pipe must not stop the server.
pub(crate) fn write(level: Level, line: &str) {
    _ = std::io::stderr().write_all(format!("{level:<5} {line}\n").as_bytes());
}
