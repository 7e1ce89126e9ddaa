use crate::message::target::Target;
use crate::{Error, Result};
use regex::bytes::{Regex, RegexBuilder};
use std::cell::OnceCell;

/// A rule for [`Rewrite::regex`](super::Rewrite::regex).
///
/// The pattern is matched against `path?query` as it appears in a URL: percent-encoded, and with `?` only if there is a query. Classes
/// such as `\w` match only ASCII.
///
/// The pattern is compiled once, by the first request that needs it. An invalid pattern then gives a 500, and the log says what is
/// wrong.
///
/// ```
/// use servy::plugs::{RegexRule, Rewrite};
/// use servy::{Conv, test::Client};
///
/// let rule = RegexRule::new(r"^/(\w+)\?id=(\d+)$", "/$1/$2").when_query_has("id=");
/// let echo = async |conv: &mut Conv| conv.text(conv.path().to_owned());
/// assert_eq!(Client::new((Rewrite::new().regex(rule), echo)).get("/bears?id=7").text(), "/bears/7");
/// ```
#[derive(Debug)]
pub struct RegexRule {
    pattern: &'static str,
    replacement: &'static str,
    query_has: &'static str,
    compiled: OnceCell<Result<Regex>>,
}

impl RegexRule {
    /// Replaces the first match of `pattern`. In `replacement`, `$1` and `${name}` stand for its groups.
    pub fn new(pattern: &'static str, replacement: &'static str) -> Self {
        Self {
            pattern,
            replacement,
            query_has: "",
            compiled: OnceCell::new(),
        }
    }

    /// Skips the rule unless the query holds `text`, so that other requests neither compile nor run it.
    pub fn when_query_has(self, text: &'static str) -> Self {
        Self {
            query_has: text,
            ..self
        }
    }

    pub(super) fn apply(&self, target: &Target) -> Result<Option<String>> {
        let applies =
            target.query().len() >= self.query_has.len() && target.query().contains(self.query_has);
        if applies {
            self.replace(target)
        } else {
            Ok(None)
        }
    }

    /// A separate function, so that Cloudflare compiles its WebAssembly only when a request needs it.
    #[inline(never)]
    fn replace(&self, target: &Target) -> Result<Option<String>> {
        let regex = self
            .compiled
            .get_or_init(|| self.compile())
            .as_ref()
            .map_err(Error::clone)?;
        let text = target.encoded();
        let replaced = regex.replace(text.as_bytes(), self.replacement.as_bytes());
        let replaced = String::from_utf8_lossy(&replaced).into_owned();
        Ok(Some(replaced).filter(|replaced| *replaced != text))
    }

    fn compile(&self) -> Result<Regex> {
        RegexBuilder::new(self.pattern)
            .unicode(false)
            .build()
            .map_err(|error| {
                Error::internal(format_args!(
                    "the rewrite rule {} is bad: {error}",
                    self.pattern
                ))
            })
    }
}
