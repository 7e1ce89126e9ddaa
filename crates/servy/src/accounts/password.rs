//! Password hashing: Argon2id of the password's composed (NFC) form, with the parameters of OWASP's Password Storage Cheat Sheet.

use super::Password;
use crate::actor::Context;
use crate::crypto::{hex, secure_compare};
use crate::{Error, Host, Result};
use argon2::{Algorithm, Argon2, Block, Params, Version};
use serde::Deserialize;
use unicode_normalization::UnicodeNormalization;

/// Each hash stores its own cost parameters, so that new hashes can use higher costs. A hash with an empty digest matches nothing.
#[derive(Deserialize)]
pub(super) struct Hash {
    memory_kib: u32,
    passes: u32,
    salt: String,
    digest: String,
}

impl Hash {
    pub(super) fn blank(host: &Host) -> Self {
        let hash = Self {
            memory_kib: 19_456,
            passes: 2,
            salt: hex(&host.random::<16>()),
            digest: String::new(),
        };
        #[cfg(feature = "sqlite")]
        if host.runtime().is_simulated() {
            return Self {
                memory_kib: Params::MIN_M_COST,
                passes: Params::MIN_T_COST,
                ..hash
            };
        }
        hash
    }

    pub(super) fn store(cx: &Context, password: &Password) -> Result<()> {
        let hash = Self::blank(cx.host);
        let digest = hash.derive(&password.composed())?;
        let update = "UPDATE account SET memory_kib = ?, passes = ?, salt = ?, digest = ?";
        cx.db()
            .execute(update, (hash.memory_kib, hash.passes, hash.salt, digest))
    }

    pub(super) fn check_stored(cx: &Context, password: &Password) -> Result<bool> {
        let stored = cx.db().optional(
            "SELECT memory_kib, passes, salt, digest FROM account WHERE digest != ''",
            (),
        )?;
        let form = stored
            .unwrap_or_else(|| Self::blank(cx.host))
            .matching_form(password)?;
        if form > Some(0) {
            Self::store(cx, password)?;
        }
        Ok(form.is_some())
    }

    /// Returns the index of the Unicode form of the password that matches, where 0 is the composed form. Other forms are tried after
    /// that one, because format 1 (see docs/backups.md) stored the hash of a password as it was typed.
    pub(super) fn matching_form(&self, password: &Password) -> Result<Option<usize>> {
        let forms = [
            password.composed(),
            password.0.clone(),
            password.0.nfd().collect(),
        ];
        for (index, form) in forms.iter().enumerate() {
            if !forms[..index].contains(form) && secure_compare(&self.derive(form)?, &self.digest) {
                return Ok(Some(index));
            }
        }
        Ok(None)
    }

    fn derive(&self, password: &str) -> Result<String> {
        let mut digest = [0; 32];
        let costs = Params::new(self.memory_kib, self.passes, 1, Some(digest.len()))
            .map_err(Error::internal)?;
        let memory = working_memory(costs.block_count());
        let argon2 = Argon2::new(Algorithm::Argon2id, Version::V0x13, costs);
        argon2
            .hash_password_into_with_memory(
                password.as_bytes(),
                self.salt.as_bytes(),
                &mut digest,
                memory,
            )
            .map_err(Error::internal)?;
        Ok(hex(&digest))
    }
}

/// Once glibc has freed a block of up to 32 MiB, it keeps blocks of that size for good, in each thread. A larger block always goes back
/// to the system. So a 64-bit program allocates more than 32 MiB. The pages that it never touches cost nothing.
fn working_memory(blocks: usize) -> Vec<Block> {
    const ALWAYS_RETURNED_BYTES: usize = 33 << 20;
    let spare = if usize::BITS == 64 {
        ALWAYS_RETURNED_BYTES / size_of::<Block>()
    } else {
        0
    };
    let mut memory = Vec::with_capacity(blocks.max(spare));
    memory.resize(blocks, Block::default());
    memory
}
