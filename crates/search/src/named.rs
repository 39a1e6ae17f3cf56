//! Analysers by the names that Neo4j has for them.

use knotwork_types::{Error, Result};

use crate::{Analyzer, Language, Split};

/// Those that are not a language's.
const PLAIN: [(&str, Split, HasStopWords); 12] = [
    ("standard-no-stop-words", Split::Words, false),
    ("standard", Split::Words, true),
    ("standard-folding", Split::Words, true),
    ("classic", Split::Words, true),
    ("cjk", Split::Words, true),
    ("thai", Split::Words, false),
    ("simple", Split::LettersAndDigits, false),
    ("stop", Split::LettersAndDigits, true),
    ("whitespace", Split::Whitespace, false),
    ("unicode_whitespace", Split::Whitespace, false),
    ("keyword", Split::Whole, false),
    ("code", Split::Identifiers, false),
];

/// Whether the commonest English words are left out.
type HasStopWords = bool;

impl Analyzer {
    /// The analyser called `name`: a language such as `english`, which stems and has stop words; `code`,
    /// for source code; or another of [`names`](Self::names).
    pub fn named(name: &str) -> Result<Self> {
        if let Some(&(_, split, has_stop_words)) =
            PLAIN.iter().find(|known| known.0.eq_ignore_ascii_case(name))
        {
            let analyzer = Self::new().split(split);
            return Ok(if has_stop_words {
                analyzer.stop_words(Language::English)
            } else {
                analyzer
            });
        }
        let language = match name {
            "brazilian" => Ok(Language::Portuguese),
            _ => name.parse(),
        };
        language.map(|language| Self::new().stem(language).stop_words(language)).map_err(|_| {
            Error::invalid(format!(
                "there is no analyser called {name:?}; there are {}",
                Self::names().join(", ")
            ))
        })
    }

    /// All that [`named`](Self::named) knows.
    pub fn names() -> Vec<String> {
        let languages = Language::ALL.iter().map(|language| format!("{language:?}").to_lowercase());
        PLAIN
            .iter()
            .map(|known| known.0)
            .chain(["brazilian"])
            .map(String::from)
            .chain(languages)
            .collect()
    }
}
