//! Who may have issued an ID token.

use super::http::fault;
use crate::Result;
use serde_json::Value;

/// The placeholder for the tenant in Microsoft's issuer, at endpoints where accounts of many tenants can log in.
const ANY_TENANT: &str = "{tenantid}";

/// The tenant of Microsoft's personal accounts, which a URL may call `consumers`.
const CONSUMER_TENANT: &str = "9188040d-6c67-4c5b-b112-36a304b66dad";

/// The issuer as a provider's discovery document names it.
pub(super) struct Issuer<'a>(&'a str);

impl<'a> Issuer<'a> {
    /// Fails unless the provider that was asked at `configured` may call itself `named`.
    pub(super) fn new(configured: &str, named: &'a str) -> Result<Self> {
        let trimmed = named.trim_end_matches('/');
        let aliases = [
            (ANY_TENANT, "common"),
            (ANY_TENANT, "organizations"),
            (CONSUMER_TENANT, "consumers"),
        ];
        let is_alias = |(tenant, alias)| trimmed.replacen(tenant, alias, 1) == configured;
        if trimmed == configured || aliases.into_iter().any(is_alias) {
            Ok(Self(named))
        } else {
            Err(fault(&format!(
                "calls itself {named:.200}, and not {configured}"
            )))
        }
    }

    pub(super) fn has_many_tenants(&self) -> bool {
        self.0.contains(ANY_TENANT)
    }

    /// Whether an answer that names `said` as its issuer can be this provider's.
    pub(super) fn admits(&self, said: &str) -> bool {
        match self.0.split_once(ANY_TENANT) {
            None => said == self.0,
            Some((start, end)) => said
                .strip_prefix(start)
                .and_then(|rest| rest.strip_suffix(end))
                .is_some_and(is_tenant),
        }
    }

    /// What a token with these claims must have as its `iss`.
    pub(super) fn of_token(&self, claims: &Value) -> Result<String> {
        if !self.has_many_tenants() {
            return Ok(self.0.to_owned());
        }
        match claims["tid"].as_str() {
            Some(tenant) if is_tenant(tenant) => Ok(self.0.replacen(ANY_TENANT, tenant, 1)),
            _ => Err(fault("gives an ID token that names no tenant")),
        }
    }
}

fn is_tenant(text: &str) -> bool {
    !text.is_empty()
        && text
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
}
