use super::Host;
use super::trace::Line;
use std::fmt::{self, Write};

const MAX_CARRIED_FIELDS: usize = 16;

/// The severity of a log line.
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
        match self {
            Self::Debug => "debug",
            Self::Info => "info",
            Self::Warn => "warn",
            Self::Error => "error",
        }
    }

    /// The lowest level to log, which is none for `off`.
    pub(crate) fn threshold(name: &str) -> Option<Option<Self>> {
        let level = Self::ALL
            .into_iter()
            .find(|level| name.eq_ignore_ascii_case(level.as_str()));
        (level.is_some() || name.eq_ignore_ascii_case("off")).then_some(level)
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// The value of a field in a log line.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum LogValue<'a> {
    /// A JSON string.
    Text(&'a str),
    /// A JSON number.
    Number(i64),
}

impl Host {
    /// Whether `LOG_LEVEL` lets this level through.
    pub fn logs(&self, level: Level) -> bool {
        self.runtime().environment().logs(level)
    }

    /// Writes one line to the log, with the request's id. Line breaks and other control characters are escaped.
    pub fn log(&self, level: Level, message: impl fmt::Display) {
        self.log_with(level, message, &[]);
    }

    /// Like [`log`](Self::log), with further fields.
    pub fn log_with(&self, level: Level, message: impl fmt::Display, fields: &[(&str, LogValue)]) {
        self.write_line(level, &message, fields);
    }

    /// Returns a host that adds this field to all its log lines. The field also appears in the log lines of the actors that the host
    /// calls, and of the jobs that it enqueues.
    ///
    /// An earlier field of the same name is replaced. Text is truncated to 200 characters. A host carries at most 16 fields, and drops
    /// the oldest to make room.
    pub fn with_log_field(&self, name: &'static str, value: LogValue) -> Self {
        let is_plain = |it: char| it.is_ascii_alphanumeric() || "_-.".contains(it);
        let name = name.replace(|it| !is_plain(it), "_");
        let new = match value {
            LogValue::Text(text) => format!("{name}={}", Quoted(&format!("{text:.200}"))),
            value => format!("{name}={value}"),
        };
        let earlier = self.origin_line(Line::LogFields).unwrap_or_default();
        let is_other = |field: &&str| field.split_once('=').is_some_and(|(own, _)| own != name);
        let mut fields = Vec::from_iter(earlier.split('\t').filter(is_other));
        fields.push(&new);
        let mut host = self.clone();
        let newest = &fields[fields.len().saturating_sub(MAX_CARRIED_FIELDS)..];
        host.set_origin_line(Line::LogFields, &newest.join("\t"));
        host
    }

    pub(crate) fn logs_json(&self) -> bool {
        self.runtime().environment().logs_json
    }

    fn write_line(&self, level: Level, message: &dyn fmt::Display, fields: &[(&str, LogValue)]) {
        if !self.logs(level) {
            return;
        }
        let message = &message.to_string();
        let id = self
            .request_id()
            .map(|id| ("request_id", LogValue::Text(id)));
        let trace = self
            .traceparent()
            .and_then(|parent| Some(("trace_id", LogValue::Text(parent.get(3..35)?))));
        let fields = fields.iter().copied().chain(id).chain(trace);
        let carried = self.origin_line(Line::LogFields).unwrap_or_default();
        let carried = carried
            .split('\t')
            .filter_map(|field| field.split_once('='));
        let mut line;
        if self.logs_json() {
            line = format!(
                r#"{{"time":{},"level":"{level}","message":{}"#,
                self.unix_millis(),
                Quoted(message)
            );
            fields.for_each(|(name, value)| _ = write!(line, ",{}:{value}", Quoted(name)));
            carried.for_each(|(name, value)| _ = write!(line, ",{}:{value}", Quoted(name)));
            line.push('}');
        } else {
            line = format!("{level}: ");
            _ = escape(&mut line, message, false);
            fields.for_each(|(name, value)| _ = write!(line, " {name}={value}"));
            carried.for_each(|(name, value)| _ = write!(line, " {name}={value}"));
        }
        self.runtime().write_log(level, &line);
    }
}

/// As JSON.
impl fmt::Display for LogValue<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => Quoted(text).fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}

struct Quoted<'a>(&'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_char('"')?;
        escape(f, self.0, true)?;
        f.write_char('"')
    }
}

/// Escapes more than JSON asks for, since a log is read in terminals too.
fn escape(out: &mut dyn Write, text: &str, is_quoted: bool) -> fmt::Result {
    text.chars().try_for_each(|character| match character {
        '\n' => out.write_str("\\n"),
        '\r' => out.write_str("\\r"),
        '"' | '\\' if is_quoted => write!(out, "\\{character}"),
        _ if crate::characters::is_control_or_bidi(character) => {
            write!(out, "\\u{:04x}", u32::from(character))
        }
        _ => out.write_char(character),
    })
}
