use serde::{Deserialize, Serialize};

/// The codes of Servy's own messages that have no arguments.
const CODES: &[(&str, &str)] = &[
    ("amount", "must be an amount, such as 10 or 10.50"),
    ("blank", "can't be blank"),
    ("boolean", "must be true or false"),
    ("calendar", "is a day that the calendar does not have"),
    ("cent_fraction", "can't have fractions of a cent"),
    (
        "common_password",
        "is too easy to guess. Try a few unrelated words",
    ),
    ("control_characters", "can't hold control characters"),
    (
        "date",
        "must be a date with the year first, such as 2026-01-31",
    ),
    (
        "date_time",
        "must be a date and a time, such as 2026-01-31T14:30",
    ),
    ("email", "must be an address such as ann@example.com"),
    ("envelope", "must be an object that holds the fields"),
    ("file", "must be a file, sent as multipart/form-data"),
    ("in_use", "is still in use"),
    ("integer", "must be a whole number"),
    (
        "mail_address",
        "must be one address, such as ann@example.com",
    ),
    ("no_file", "takes no file"),
    ("not_found", "does not exist"),
    ("number", "must be a number, such as 1.5"),
    ("only_way_in", "is your only way in. Set a password first"),
    ("registered", "is already registered"),
    ("same_email", "is the one that you have"),
    (
        "single_line",
        "must be on one line, with no control characters",
    ),
    ("taken", "is already taken"),
    ("text", "must be text"),
    ("time", "must be a time of day, such as 14:30"),
    (
        "timestamp",
        "must be a date and a time, such as 2026-01-31T14:30:00Z",
    ),
    ("too_early", "must be in 1970 or later"),
    ("too_large", "is too large"),
    ("too_small", "is too small"),
    ("wrong", "is wrong"),
    ("wrong_login", "is wrong, or the email has no account"),
];

/// One validation error of a field. Besides its message it has a code and arguments, from which a program can build its own wording.
///
/// ```
/// use servy::changeset::FieldError;
///
/// let error = FieldError::new("too_heavy", "must weigh at most 900 kg").with_argument("max", 900);
/// assert_eq!((error.code(), error.argument("max")), ("too_heavy", Some("900")));
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FieldError {
    code: String,
    message: String,
    arguments: Vec<(String, String)>,
}

impl FieldError {
    /// Creates an error. Word `message` so that it follows the field's name, as "can't be blank" does.
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self {
            code: code.to_owned(),
            message: message.into(),
            arguments: Vec::new(),
        }
    }

    /// Makes an error of a message that came with no code. Servy's own messages get their codes from `CODES`.
    pub(crate) fn of_message(message: &str) -> Self {
        let known = CODES.iter().find(|(_, own)| *own == message);
        Self::new(known.map_or("invalid", |(code, _)| code), message)
    }

    /// Adds a value that the message mentions.
    pub fn with_argument(mut self, name: &str, value: impl ToString) -> Self {
        self.arguments.push((name.to_owned(), value.to_string()));
        self
    }

    /// The code, such as `blank` or `too_long`. If you added a message of your own without a code, its code is `invalid`.
    pub fn code(&self) -> &str {
        &self.code
    }

    /// The message. In an error that comes from a changeset, the message is in the visitor's [language](crate::locale).
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The argument of this name.
    pub fn argument(&self, name: &str) -> Option<&str> {
        self.arguments()
            .find(|(own, _)| *own == name)
            .map(|(_, value)| value)
    }

    /// Each argument's name and value.
    pub fn arguments(&self) -> impl Iterator<Item = (&str, &str)> {
        self.arguments
            .iter()
            .map(|(name, value)| (&**name, &**value))
    }
}

impl FieldError {
    pub(super) fn translated(self) -> Self {
        Self {
            message: crate::language::translate(&self.message).to_owned(),
            ..self
        }
    }
}
