use crate::message::target::Target;
use crate::{Conv, Plug, Result};

/// Changes the path and query that later plugs see. Rules apply in order, each to the result of the previous rule.
///
/// ```
/// use servy::{Conv, plugs::Rewrite, test::Client};
///
/// let echo = async |conv: &mut Conv| conv.text(format!("{}?{}", conv.path(), conv.query_string()));
/// let client = Client::new((Rewrite::new().exact("/wildlife", "/wildthings"), echo));
/// assert_eq!(client.get("/wildlife/?page=2").text(), "/wildthings?page=2");
/// ```
#[derive(Default)]
pub struct Rewrite {
    rules: Vec<Box<Rule>>,
}

/// Returns the new target, if the rule applies. Rules are closures, so that the code of an unused kind of rule is not linked.
type Rule = dyn Fn(&Target) -> Result<Option<String>>;

impl Rewrite {
    /// Creates the plug, with no rules yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces the path `from` by `to`, and keeps the query.
    ///
    /// # Panics
    /// If either is not a path.
    #[track_caller]
    pub fn exact(mut self, from: &str, to: &str) -> Self {
        let from = parse_path(from);
        let to = parse_path(to).encoded_path();
        self.rules.push(Box::new(move |target| {
            Ok((target.routing() == from.routing()).then(|| format!("{to}?{}", target.query())))
        }));
        self
    }

    /// Adds a rule written as a regular expression.
    #[cfg(feature = "regex")]
    pub fn regex(mut self, rule: super::RegexRule) -> Self {
        self.rules.push(Box::new(move |target| rule.apply(target)));
        self
    }
}

#[track_caller]
fn parse_path(path: &str) -> Target {
    let (target, outcome) = Target::parse(path);
    assert!(
        outcome.is_ok() && target.query().is_empty(),
        "{path:?} is not a path, such as \"/bears\""
    );
    target
}

impl Plug for Rewrite {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        if conv.rejection().is_some() {
            return Ok(());
        }
        for rule in &self.rules {
            if let Some(target) = rule(&conv.target)? {
                conv.rewrite(&target)?;
            }
        }
        Ok(())
    }
}
