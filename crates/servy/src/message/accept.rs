//! The `Accept` header.

use crate::Headers;

/// The items of a header with q-values, each with its weight in thousandths.
pub fn weighted<'a>(headers: &'a Headers, name: &str) -> impl Iterator<Item = (&'a str, u16)> {
    headers.list(name).map(|item| {
        let mut parts = item.split(';').map(str::trim_ascii);
        let value = parts.next().unwrap_or_default();
        let weight = parts.find_map(|part| part.strip_prefix("q=").or(part.strip_prefix("Q=")));
        (value, weight.and_then(thousandths).unwrap_or(1000))
    })
}

/// `None` unless it is a number from 0 to 1.
fn thousandths(weight: &str) -> Option<u16> {
    let weight = weight
        .parse::<f64>()
        .ok()
        .filter(|weight| (0.0..=1.0).contains(weight))?;
    Some((weight * 1000.0).round() as u16)
}

/// Whether the client asks for HTML by name, as browsers do. `*/*` does not count.
pub(crate) fn names_html(headers: &Headers) -> bool {
    // What programs and browsers usually send needs no parsing.
    let mut lines = headers.get_all("accept");
    match lines.next() {
        None => false,
        Some("*/*" | "application/json") if lines.next().is_none() => false,
        Some(line) if line.starts_with("text/html,") => true,
        Some(_) => weighted(headers, "accept")
            .any(|(media, weight)| weight > 0 && media.eq_ignore_ascii_case("text/html")),
    }
}

/// The offer with the highest weight, and the earlier one among equals. The most specific range decides an
/// offer's weight (RFC 9110, section 12.5.1).
pub(crate) fn best<'a>(headers: &Headers, offers: &[&'a str]) -> Option<&'a str> {
    if headers.list("accept").next().is_none() {
        return offers.first().copied();
    }
    let weight = |offer: &str| {
        let fit = |range: &str| match range.strip_suffix('*') {
            Some("*/" | "") => Some(0),
            Some(family) => offer
                .get(..family.len())
                .is_some_and(|start| start.eq_ignore_ascii_case(family))
                .then_some(1),
            None => range.eq_ignore_ascii_case(offer).then_some(2),
        };
        weighted(headers, "accept")
            .filter_map(|(range, weight)| Some((fit(range)?, weight)))
            .max()
            .map_or(0, |(_, weight)| weight)
    };
    let weighed = offers.iter().rev().map(|&offer| (offer, weight(offer)));
    weighed
        .filter(|(_, weight)| *weight > 0)
        .max_by_key(|(_, weight)| *weight)
        .map(|(offer, _)| offer)
}
