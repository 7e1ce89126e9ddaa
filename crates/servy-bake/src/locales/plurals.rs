//! Which of a message's forms each count takes, by CLDR.

use icu_locale::LanguageIdentifier;
use icu_plurals::{PluralCategory, PluralRules};

pub(super) struct Plurals {
    /// The form for each count below 200. A larger count uses the entry at 100 plus its last two digits.
    pub(super) forms: [u8; 200],
    /// The categories that those counts reach, in CLDR's order.
    pub(super) categories: Vec<PluralCategory>,
}

impl Plurals {
    pub(super) fn of(language: &LanguageIdentifier) -> Option<Self> {
        let rules = PluralRules::try_new_cardinal(language.into()).ok()?;
        let by_count: [_; 200] = std::array::from_fn(|count| rules.category_for(count));
        let mut categories = by_count.to_vec();
        categories.sort();
        categories.dedup();
        let form = |category| categories.iter().take_while(|it| **it != category).count() as u8;
        Some(Self {
            forms: by_count.map(form),
            categories,
        })
    }

    /// Writes these rules as the PO header `Plural-Forms`, which translators' tools use to show an example for each form.
    pub(super) fn header(&self) -> String {
        let (small, periodic) = self.forms.split_at(100);
        let last = self.categories.len() as u8 - 1;
        let mut expression = String::new();
        let mut add = |form: u8, subject: &str, is_meant: &dyn Fn(usize) -> bool| {
            let counts = Vec::from_iter((0..100).filter(|count| is_meant(*count)));
            let runs = counts.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
                [first, .., last] => format!("{subject}>={first} && {subject}<={last}"),
                _ => format!("{subject}=={}", run[0]),
            });
            if !counts.is_empty() {
                expression += &format!("{} ? {form} : ", Vec::from_iter(runs).join(" || "));
            }
        };
        for form in 0..=last {
            add(form, "n", &|count| {
                small[count] == form && periodic[count] != form
            });
        }
        for form in 0..last {
            add(form, "n%100", &|count| periodic[count] == form);
        }
        format!("nplurals={}; plural=({expression}{last});", last + 1)
    }
}
