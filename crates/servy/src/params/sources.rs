//! Params from each part of a request.

use super::form::Form;
use super::media_type::MediaType;
use super::{Param, Params, body};
use crate::message::limits::Limits;
use crate::{Bytes, Result};

impl Params {
    pub(crate) fn of_query(query: &str, limits: &Limits) -> Result<Self> {
        if query.is_empty() {
            return Ok(Self::default());
        }
        Form::parse(query.as_bytes(), encoding_rs::UTF_8, limits)
    }

    pub(crate) fn of_form(form: &str) -> Result<Self> {
        Self::of_query(form, &Limits::default())
    }

    pub(crate) fn with_body(
        mut self,
        content_type: Option<&str>,
        bytes: Bytes,
        limits: &Limits,
    ) -> Result<Self> {
        self.0.extend(body::params(content_type, bytes, limits)?.0);
        Ok(self)
    }

    pub(crate) fn with_path(mut self, of_path: impl Iterator<Item = (String, String)>) -> Self {
        self.0
            .extend(of_path.map(|(name, value)| (name, Param::Text(value))));
        self
    }
}

pub(crate) fn is_plain_form(content_type: &str) -> bool {
    MediaType::parse(content_type).essence == body::FORM
}
