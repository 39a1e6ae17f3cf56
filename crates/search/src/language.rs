//! The languages that have a stemmer and stop words.

use knotwork_types::Error;
use rust_stemmers::{Algorithm, Stemmer};

macro_rules! languages {
    ($($name:ident $code:literal),+) => {
        /// A language with a Snowball stemmer and a list of stop words from NLTK. It parses from its
        /// English name or its ISO 639-1 code.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        #[allow(missing_docs, reason = "the names say it all")]
        pub enum Language {
            $($name),+
        }

        impl Language {
            /// Every language.
            pub const ALL: &[Self] = &[$(Self::$name),+];

            /// Its ISO 639-1 code.
            pub fn code(self) -> &'static str {
                match self {
                    $(Self::$name => $code),+
                }
            }

            pub(crate) fn stemmer(self) -> Stemmer {
                Stemmer::create(match self {
                    $(Self::$name => Algorithm::$name),+
                })
            }
        }
    };
}

languages! {
    Arabic "ar", Danish "da", Dutch "nl", English "en", Finnish "fi", French "fr", German "de",
    Greek "el", Hungarian "hu", Italian "it", Norwegian "no", Portuguese "pt", Romanian "ro",
    Russian "ru", Spanish "es", Swedish "sv", Turkish "tr"
}

impl Language {
    pub(crate) fn stop_words(self) -> &'static [&'static str] {
        stop_words::lookup(self.code()).unwrap_or_default()
    }
}

impl std::str::FromStr for Language {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let is_named = |language: &&Self| {
            [language.code(), &format!("{language:?}")]
                .iter()
                .any(|known| known.eq_ignore_ascii_case(name))
        };
        let unknown =
            || Error::invalid(format!("the language {name:?} is not one of {:?}", Self::ALL));
        Self::ALL.iter().find(is_named).copied().ok_or_else(unknown)
    }
}
