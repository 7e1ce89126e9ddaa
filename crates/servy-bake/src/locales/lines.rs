//! The strings of a PO file. rspolib takes their first and last character for quotes without looking, so a missing quote would cost a letter.

/// Gives the number of the first line whose string is malformed, and the cause.
pub(super) fn check(text: &str) -> Result<(), (usize, &'static str)> {
    for (index, line) in text.lines().enumerate() {
        let line = line.trim();
        let live = ["#~|", "#~", "#|"]
            .iter()
            .find_map(|mark| line.strip_prefix(mark));
        let line = live.unwrap_or(line).trim_start();
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let string = match line.starts_with('"') {
            true => line,
            false => line
                .split_once([' ', '\t'])
                .unwrap_or_default()
                .1
                .trim_start(),
        };
        check_string(string).map_err(|cause| (index + 1, cause))?;
    }
    Ok(())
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
