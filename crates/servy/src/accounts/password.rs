//! Argon2id, at the parameters of OWASP's Password Storage Cheat Sheet.

use super::Password;
use crate::crypto::{hex, secure_compare};
use crate::{Error, Result};
use argon2::{Algorithm, Argon2, Params, Version};
use serde::Deserialize;

/// A hash keeps its own costs, so that new ones can be given higher costs.
#[derive(Deserialize)]
pub(super) struct Hash {
    pub(super) memory_kib: u32,
    pub(super) passes: u32,
    pub(super) salt: String,
    pub(super) digest: String,
}

impl Hash {
    pub(super) fn new(password: &Password, salt: [u8; 16]) -> Result<Self> {
        let hash = Self { memory_kib: 19_456, passes: 2, salt: hex(&salt), digest: String::new() };
        Ok(Self { digest: hash.derive(password)?, ..hash })
    }

    pub(super) fn matches(&self, password: &Password) -> Result<bool> {
        Ok(secure_compare(&self.derive(password)?, &self.digest))
    }

    fn derive(&self, password: &Password) -> Result<String> {
        let mut digest = [0; 32];
        let costs =
            Params::new(self.memory_kib, self.passes, 1, Some(digest.len())).map_err(Error::internal)?;
        let argon2 = Argon2::new(Algorithm::Argon2id, Version::V0x13, costs);
        argon2
            .hash_password_into(password.0.as_bytes(), self.salt.as_bytes(), &mut digest)
            .map_err(Error::internal)?;
        Ok(hex(&digest))
    }
}
