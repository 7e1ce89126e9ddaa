use crate::message::framing::{check_host, check_transfer_encoding, is_digits};
use crate::{Error, Headers, Method, Request, Result, StatusCode};
use httparse::Status;

/// As many as the native host takes.
const MAX_HEADERS: usize = 100;

pub(super) fn request(text: &str) -> Result<Request> {
    let text = text.trim_start_matches(['\u{feff}', '\r', '\n']);
    let (head, rest) = split_head(text);
    let head = format!("{}\r\n\r\n", head.trim_end_matches(['\r', '\n']));
    let mut fields = [httparse::EMPTY_HEADER; MAX_HEADERS];
    let mut parsed = httparse::Request::new(&mut fields);
    let outcome = parsed.parse(head.as_bytes()).map_err(explain)?;
    let (Status::Complete(_), Some(method), Some(target)) = (outcome, parsed.method, parsed.path)
    else {
        return Err(explain(httparse::Error::Token));
    };
    let method =
        Method::from_bytes(method.as_bytes()).map_err(|_| explain(httparse::Error::Token))?;

    let mut headers = Headers::default();
    for field in parsed.headers.iter() {
        headers.append(
            field.name.to_owned(),
            String::from_utf8_lossy(field.value).into_owned(),
        );
    }
    check_host(&headers, false)?;
    let body = body(&headers, rest.as_bytes())?;
    Ok(Request::new(method, target)
        .with_headers(headers)
        .with_body(body))
}

fn split_head(text: &str) -> (&str, &str) {
    let mut length = 0;
    for line in text.split_inclusive('\n') {
        length += line.len();
        if matches!(line, "\n" | "\r\n") {
            break;
        }
    }
    text.split_at(length)
}

fn explain(error: httparse::Error) -> Error {
    use httparse::Error::{HeaderName, HeaderValue, TooManyHeaders};
    match error {
        HeaderName | HeaderValue => {
            Error::bad_request("A header line must read like `Name: value`.")
        }
        TooManyHeaders => {
            let message = format!("The request has more than {MAX_HEADERS} headers.");
            Error::new(StatusCode::REQUEST_HEADER_FIELDS_TOO_LARGE, message)
        }
        _ => Error::bad_request("The first line must read like `GET /path HTTP/1.1`."),
    }
}

fn body(headers: &Headers, rest: &[u8]) -> Result<Vec<u8>> {
    let mut lengths = headers.get_all("content-length");
    let declared = lengths.next();
    if check_transfer_encoding(headers)? {
        return match declared {
            Some(_) => Err(Error::bad_request(
                "Give Content-Length or Transfer-Encoding, not both.",
            )),
            None => {
                unchunk(rest).ok_or_else(|| Error::bad_request("The chunked body is malformed."))
            }
        };
    }
    let Some(declared) = declared else {
        return Ok(if rest.trim_ascii().is_empty() {
            Vec::new()
        } else {
            rest.to_vec()
        });
    };
    let length = declared
        .parse()
        .ok()
        .filter(|_| is_digits(declared) && lengths.all(|other| other == declared));
    let length =
        length.ok_or_else(|| Error::bad_request("Content-Length must be one whole number."))?;
    match rest.split_at_checked(length) {
        Some((body, after)) if after.trim_ascii().is_empty() => Ok(body.to_vec()),
        _ => {
            let actual = rest.len();
            Err(Error::bad_request(format!(
                "Content-Length is {length}, but the body has {actual} bytes."
            )))
        }
    }
}

fn unchunk(mut rest: &[u8]) -> Option<Vec<u8>> {
    let mut body = Vec::new();
    loop {
        let line = rest.split_inclusive(|&byte| byte == b'\n').next()?;
        let digits = str::from_utf8(line)
            .ok()?
            .split(';')
            .next()?
            .trim_ascii_end();
        let size = usize::from_str_radix(digits, 16)
            .ok()
            .filter(|_| !digits.starts_with('+'))?;
        if size == 0 {
            return Some(body);
        }
        let (chunk, after) = rest[line.len()..].split_at_checked(size)?;
        body.extend_from_slice(chunk);
        rest = after.strip_prefix(b"\r\n").or(after.strip_prefix(b"\n"))?;
    }
}
