//! One table of requests and their right answers, for every host. None of them changes what is stored.

mod cases;

pub use cases::cases;

#[derive(Clone, Debug)]
pub struct Case {
    pub method: &'static str,
    pub target: &'static str,
    pub headers: Vec<(&'static str, &'static str)>,
    pub body: &'static str,
    status: u16,
    expectations: Vec<Expectation>,
}

#[derive(Clone, Debug)]
enum Expectation {
    Header(&'static str, Option<&'static str>),
    Body(String),
    Contains(&'static str),
    Lacks(&'static str),
}

/// What a host answered. Names are in lower case.
pub struct Answer {
    pub status: u16,
    pub headers: Vec<(String, String)>,
    pub body: String,
    /// wrangler's proxies compress some types on the way, and unpack them again.
    pub lost_its_length: bool,
}

fn case(method: &'static str, target: &'static str, status: u16) -> Case {
    Case {
        method,
        target,
        headers: Vec::new(),
        body: "",
        status,
        expectations: Vec::new(),
    }
}

impl Case {
    fn sending(mut self, name: &'static str, value: &'static str) -> Self {
        self.headers.push((name, value));
        self
    }

    fn expect(mut self, expectation: Expectation) -> Self {
        self.expectations.push(expectation);
        self
    }

    fn header(self, name: &'static str, value: &'static str) -> Self {
        self.expect(Expectation::Header(name, Some(value)))
    }

    fn no_header(self, name: &'static str) -> Self {
        self.expect(Expectation::Header(name, None))
    }

    fn is(self, body: impl Into<String>) -> Self {
        self.expect(Expectation::Body(body.into()))
    }

    fn has(self, text: &'static str) -> Self {
        self.expect(Expectation::Contains(text))
    }

    fn lacks(self, text: &'static str) -> Self {
        self.expect(Expectation::Lacks(text))
    }

    fn faults(&self, answer: &Answer) -> Vec<String> {
        let header = |name: &str| {
            answer
                .headers
                .iter()
                .find(|(key, _)| key == name)
                .map(|(_, value)| value.as_str())
        };
        let is_met = |expectation: &&Expectation| match expectation {
            Expectation::Header("content-length", _) if answer.lost_its_length => true,
            Expectation::Header(name, value) => header(name) == *value,
            Expectation::Body(body) => answer.body == *body,
            Expectation::Contains(text) => answer.body.contains(text),
            Expectation::Lacks(text) => !answer.body.contains(text),
        };
        let mut faults: Vec<_> = self
            .expectations
            .iter()
            .filter(|it| !is_met(it))
            .map(|it| format!("{it:?}"))
            .collect();
        if answer.status != self.status {
            faults.push(format!("status {}", self.status));
        }
        let on_every_response = [
            "content-security-policy",
            "x-content-type-options",
            "x-request-id",
        ];
        faults.extend(
            on_every_response
                .into_iter()
                .filter(|name| header(name).is_none())
                .map(str::to_owned),
        );
        let length = answer.body.len().to_string();
        let has_length =
            self.method != "HEAD" && !matches!(answer.status, 204 | 304) && !answer.lost_its_length;
        if has_length && header("content-length") != Some(&length) {
            faults.push(format!("content-length {length}"));
        }
        faults
    }
}

/// Fails with every case that `ask` answers wrongly.
pub fn check(cases: &[Case], mut ask: impl FnMut(&Case) -> Answer) {
    assert!(cases.len() >= 100, "only {} cases", cases.len());
    let mut report = String::new();
    for case in cases {
        let answer = ask(case);
        let faults = case.faults(&answer);
        if !faults.is_empty() {
            let Answer {
                status,
                headers,
                body,
                ..
            } = answer;
            let Case {
                method,
                target,
                headers: sent,
                ..
            } = case;
            report += &format!(
                "{method} {target} {sent:?}\n  expected {faults:?}\n  got {status} {headers:?} {body:.400}\n"
            );
        }
    }
    assert!(report.is_empty(), "{report}");
}

/// A form's token is new each time.
pub fn without_token(body: &str) -> String {
    match body.split_once(r#"name="_token" value=""#) {
        Some((before, after)) => format!("{before}{}", &after[32..]),
        None => body.to_owned(),
    }
}
