//! Decompresses gzip and Brotli in the responses of other servers, as Cloudflare does by itself for a Worker.

use crate::{Body, Bytes, Response};
use futures_util::stream::try_unfold;
use std::io::{self, ErrorKind, Read};
use std::{cell::RefCell, rc::Rc};

/// One small chunk can decompress to gigabytes, so the output is produced in pieces of this size.
const PIECE_BYTES: usize = 32 << 10;

/// The bytes that have arrived and are not yet decoded. `None` after the end of the body.
#[derive(Clone)]
struct Input(Rc<RefCell<Option<Bytes>>>);

impl Read for Input {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        match &mut *self.0.borrow_mut() {
            None => Ok(0),
            Some(bytes) if bytes.is_empty() => Err(ErrorKind::WouldBlock.into()),
            Some(bytes) => (&bytes.split_to(into.len().min(bytes.len()))[..]).read(into),
        }
    }
}

/// The response with its body decoded, and its headers as they were.
pub fn decoded(mut response: Response) -> Response {
    if !super::fetch::is_decoded(&response) {
        return response;
    }
    let input = Input(Rc::new(RefCell::new(Some(Bytes::new()))));
    let decoder: Box<dyn Read> = match response.header("content-encoding") {
        Some("br") => Box::new(brotli_decompressor::Decompressor::new(
            input.clone(),
            PIECE_BYTES,
        )),
        _ => Box::new(flate2::read::MultiGzDecoder::new(input.clone())),
    };
    let start = (std::mem::take(&mut response.body), input, decoder, true);
    response.body = Body::from_stream(try_unfold(
        start,
        async |(mut body, input, mut decoder, mut is_empty)| {
            let mut piece = vec![0; PIECE_BYTES];
            loop {
                match decoder.read(&mut piece) {
                    Ok(0) => return Ok(None),
                    Ok(length) => {
                        piece.truncate(length);
                        return Ok(Some((piece.into(), (body, input, decoder, is_empty))));
                    }
                    Err(error) if error.kind() == ErrorKind::WouldBlock => {
                        let chunk = body.chunk().await?;
                        // A compressed response may have no body at all, as for HEAD or a 304.
                        if is_empty && chunk.is_none() {
                            return Ok(None);
                        }
                        is_empty &= chunk.as_ref().is_some_and(Bytes::is_empty);
                        input.0.replace(chunk);
                    }
                    Err(error) => return Err(error.into()),
                }
            }
        },
    ));
    response
}
