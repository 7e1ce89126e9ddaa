//! Reading a request's body and its params.

use super::Conv;
use crate::params::{Params, is_plain_form, typed_json};
use crate::{Body, Bytes, Error, Result};
use serde::de::DeserializeOwned;

/// Params and bodies. See the [`params`](crate::params) module.
impl Conv {
    /// The params of the path, the query and the body. Any number of plugs can ask for them.
    pub async fn params(&self) -> Result<Params> {
        Ok(self.with_path_params(self.query_and_body_params().await?))
    }

    pub(crate) async fn query_and_body_params(&self) -> Result<Params> {
        let params = self.query_params()?;
        let bytes = self.read_body().await?;
        params.with_body(self.header("content-type"), bytes, &self.limits)
    }

    /// The params of the body alone.
    pub async fn body_params(&self) -> Result<Params> {
        let bytes = self.read_body().await?;
        Params::default().with_body(self.header("content-type"), bytes, &self.limits)
    }

    /// The params of the path and the query.
    pub(crate) fn url_params(&self) -> Result<Params> {
        Ok(self.with_path_params(self.query_params()?))
    }

    fn with_path_params(&self, params: Params) -> Params {
        params.with_path(
            self.path_params
                .iter()
                .map(|(name, value)| (name.to_string(), value.clone())),
        )
    }

    /// The params of the query alone.
    pub fn query_params(&self) -> Result<Params> {
        Params::of_query(self.query_string(), &self.limits)
    }

    /// Deserializes a JSON body with serde. JSON that does not fit the type gives a 422.
    pub async fn read_json<T: DeserializeOwned>(&self) -> Result<T> {
        let bytes = self.read_body().await?;
        typed_json(self.header("content-type"), &bytes, &self.limits)
    }

    /// A field of a URL-encoded form, if the body is known to be within the limit and is well formed. Errors are left for the handler
    /// to report.
    pub(crate) async fn peek_form_field(&mut self, name: &str) -> Option<String> {
        let is_form = is_plain_form(self.header("content-type")?);
        self.body_length()
            .filter(|&length| is_form && self.limits.allows_body(length))?;
        self.body_params().await.ok()?.text(name).map(str::to_owned)
    }

    /// The whole body, up to its [limit](crate::plugs::Limits). Any number of plugs can read it.
    pub async fn read_body(&self) -> Result<Bytes> {
        // Only a stream can make its reader wait, so only then can a second read begin before the first has ended.
        let meanwhile = match self.body.borrow().as_bytes() {
            Some(_) => Body::default(),
            None => Body::failed(Error::internal("an earlier read of the body has not ended")),
        };
        let read = self.swap_body(meanwhile).collect().await;
        self.put_body_back(read.clone());
        read
    }
}
