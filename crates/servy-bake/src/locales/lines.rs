//! Checks the syntax of a PO file, which rspolib does not. rspolib drops a string's first and last character without checking that they are
//! quotes, and panics at a line that is out of order.

/// Gives the number of the first line that is malformed, and the cause.
pub(super) fn check(text: &str) -> Result<(), (usize, &'static str)> {
    let mut order = Order::default();
    let lines = text.lines().map(str::trim).enumerate();
    for (index, line) in lines.filter(|(_, line)| !line.is_empty()) {
        order.take(line).map_err(|cause| (index + 1, cause))?;
    }
    match order.is_between_entries() {
        true => Ok(()),
        false => Err((
            text.trim_end().lines().count(),
            "the last entry has no msgstr",
        )),
    }
}

#[derive(Default)]
struct Order<'a> {
    /// The last keyword, or `#` after a comment, or `#|` after a line that records a message's previous wording.
    last: &'a str,
    next_form: usize,
}

impl<'a> Order<'a> {
    fn is_between_entries(&self) -> bool {
        !["msgctxt", "msgid", "msgid_plural"].contains(&self.last)
    }

    fn take(&mut self, line: &'a str) -> Result<(), &'static str> {
        let line = line.strip_prefix("#~ ").unwrap_or(line).trim_start();
        let earlier = line.strip_prefix("#|").map(str::trim_start);
        let is_comment = earlier.is_none() && line.starts_with('#');
        let (keyword, string) = match earlier.unwrap_or(line) {
            _ if is_comment => ("#", None),
            string if string.starts_with('"') => ("", Some(string)),
            other => {
                let (keyword, string) = other.split_once([' ', '\t']).unwrap_or((other, ""));
                (keyword, Some(string.trim_start()))
            }
        };
        let is_in_order = match keyword {
            "" if earlier.is_some() => self.last == "#|",
            "" => self.last.starts_with("msg"),
            "msgctxt" | "msgid" | "msgid_plural" if earlier.is_some() => self.is_between_entries(),
            _ if earlier.is_some() => false,
            "#" | "msgctxt" => self.is_between_entries(),
            "msgid" => self.is_between_entries() || self.last == "msgctxt",
            "msgid_plural" | "msgstr" => self.last == "msgid",
            "msgstr[0]" => self.last == "msgid_plural",
            _ => self.next_form > 0 && keyword == format!("msgstr[{}]", self.next_form),
        };
        if !is_in_order {
            return Err(
                "an entry is its comments, msgid and msgstr, or else msgid, msgid_plural, msgstr[0], msgstr[1] and so on",
            );
        }
        if !keyword.is_empty() {
            self.last = if earlier.is_some() { "#|" } else { keyword };
            self.next_form = if keyword.starts_with("msgstr[") {
                self.next_form + 1
            } else {
                0
            };
        }
        string.map_or(Ok(()), check_string)
    }
}

fn check_string(string: &str) -> Result<(), &'static str> {
    let inside = string
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    let mut characters = inside
        .ok_or("a text must stand between two double quotes")?
        .chars();
    while let Some(character) = characters.next() {
        match character {
            '"' => return Err("a double quote inside a text needs a backslash before it"),
            '\\' if !characters
                .next()
                .is_some_and(|next| "\\\"nrt".contains(next)) =>
            {
                return Err(
                    "a backslash must be written twice, unless it is part of \\\", \\n, \\r or \\t",
                );
            }
            _ => {}
        }
    }
    Ok(())
}
