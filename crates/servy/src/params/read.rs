//! Reading a request's body and its params.

use super::charset::Charset;
use super::form::Form;
use super::media_type::MediaType;
use super::{Param, Params, body};
use crate::{Bytes, Conv, Result};
use serde::de::DeserializeOwned;

/// Params and bodies. See the [`params`](crate::params) module.
impl Conv {
    /// The params of the path, the query and the body. Any number of plugs can ask for them.
    pub async fn params(&mut self) -> Result<Params> {
        let mut params = self.query_params()?;
        let bytes = self.read_body().await?;
        params.0.extend(body::params(self.header("content-type"), bytes, &self.limits)?.0);
        Ok(self.with_path_params(params))
    }

    /// The params of the path and the query.
    pub(crate) fn url_params(&self) -> Result<Params> {
        Ok(self.with_path_params(self.query_params()?))
    }

    fn with_path_params(&self, params: Params) -> Params {
        params.with_path(self.path_params.iter().map(|(name, value)| (name.to_string(), value.clone())))
    }

    /// The params of the query alone.
    pub fn query_params(&self) -> Result<Params> {
        Form::parse(self.query_string().as_bytes(), Charset::Utf8, &self.limits)
    }

    /// A JSON body as a serde type. One that does not fit the type is a 422.
    pub async fn read_json<T: DeserializeOwned>(&mut self) -> Result<T> {
        let bytes = self.read_body().await?;
        body::typed_json(self.header("content-type"), &bytes, &self.limits)
    }

    /// A field of an ordinary form, if the body can be read now and is sound. If not, its handler will say why.
    pub(crate) async fn peek_form_field(&mut self, name: &str) -> Option<String> {
        let is_form = MediaType::parse(self.header("content-type")?).essence == body::FORM;
        self.body_length().filter(|&length| is_form && self.limits.allows_body(length))?;
        let bytes = self.read_body().await.ok()?;
        body::params(self.header("content-type"), bytes, &self.limits).ok()?.text(name).map(str::to_owned)
    }

    /// The whole body, up to its [limit](crate::plugs::Limits). Any number of plugs can read it.
    pub async fn read_body(&mut self) -> Result<Bytes> {
        let read = self.take_body().collect().await;
        self.put_body_back(read.clone());
        read
    }
}

impl Params {
    pub(crate) fn of_form(form: &str) -> Result<Self> {
        Form::parse(form.as_bytes(), Charset::Utf8, &crate::plugs::Limits::default())
    }

    pub(crate) fn with_path(mut self, of_path: impl Iterator<Item = (String, String)>) -> Self {
        self.0.extend(of_path.map(|(name, value)| (name, Param::Text(value))));
        self
    }
}
