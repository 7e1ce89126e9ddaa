//! A whole multipart form as params.

use super::form::Form;
use super::media_type::MediaType;
use super::stream::{self, Head, PartStream};
use super::{Param, Params, Upload, charset};
use crate::message::limits::Limits;
use crate::{Bytes, Result};
use futures_util::FutureExt;

pub(super) fn params(media: &MediaType, body: Bytes, limits: &Limits) -> Result<Params> {
    let parts = PartStream::of_whole(&stream::delimiter(media)?, body);
    read(parts, limits)
        .now_or_never()
        .expect("a body that is in memory keeps nobody waiting")
}

async fn read(mut parts: PartStream, limits: &Limits) -> Result<Params> {
    let mut form = Form::new(limits);
    let _preamble = parts.content().await?;
    while let Some((head, _)) = parts.next_part().await? {
        add_part(&mut form, head, parts.content().await?)?;
    }
    Ok(form.params)
}

fn add_part(form: &mut Form, head: Head, bytes: Bytes) -> Result<()> {
    let Some(path) = head.file_name else {
        let encoding = charset::named(MediaType::parse(&head.content_type).parameter("charset"))?;
        return form.add_text(&head.name, &bytes, encoding);
    };
    // A file field in which nothing was chosen.
    if path.is_empty() && bytes.is_empty() {
        return form.add(&head.name, Param::Null);
    }
    let file_name = path
        .rsplit(['/', '\\'])
        .next()
        .unwrap_or_default()
        .to_owned();
    let content_type = match head.content_type.as_str() {
        "" => "application/octet-stream".to_owned(),
        _ => head.content_type,
    };
    form.add(
        &head.name,
        Param::File(Upload {
            file_name,
            content_type,
            bytes,
        }),
    )
}
