//! Python's literals, as `repr` writes them. A dictionary within another value is kept as JSON text.

use knotwork_storage::{MAX_LIST_DEPTH, Value};
use serde_json::Value as Json;

use crate::json::value::untagged;

type Entries = Vec<(String, Value<'static>)>;

pub(crate) fn parse(text: &str) -> Option<Value<'static>> {
    let mut rest = Rest(text);
    rest.value(0).filter(|_| rest.0.trim().is_empty())
}

pub(crate) fn parse_dictionary(text: &str) -> Option<Entries> {
    let mut rest = Rest(text);
    rest.eat("{").then(|| rest.entries(0))?.filter(|_| rest.0.trim().is_empty())
}

/// What is still to be read.
struct Rest<'a>(&'a str);

impl Rest<'_> {
    fn eat(&mut self, token: &str) -> bool {
        self.0.trim_start().strip_prefix(token).inspect(|rest| self.0 = rest).is_some()
    }

    /// The items, with commas between, that come before `closer`.
    fn until<T>(
        &mut self,
        closer: &str,
        mut item: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(closer) {
            items.push(item(self)?);
            (self.eat(",") || self.0.trim_start().starts_with(closer)).then_some(())?;
        }
        Some(items)
    }

    fn entries(&mut self, depth: usize) -> Option<Entries> {
        self.until("}", |rest| {
            let name = crate::cell::text(&rest.value(depth + 1)?);
            Some((name, rest.eat(":").then(|| rest.value(depth + 1))??))
        })
    }

    fn value(&mut self, depth: usize) -> Option<Value<'static>> {
        if depth >= MAX_LIST_DEPTH {
            return None;
        } else if let Some(quote) = ["'", "\""].into_iter().find(|quote| self.eat(quote)) {
            return self.text(quote.parse().ok()?).map(Value::from);
        } else if let Some((_, closer)) =
            [("[", "]"), ("(", ")")].into_iter().find(|pair| self.eat(pair.0))
        {
            return self.until(closer, |rest| rest.value(depth + 1)).map(Value::List);
        } else if self.eat("{") {
            let entries =
                self.entries(depth)?.into_iter().map(|(name, value)| (name, untagged(&value)));
            return Some(Json::from_iter(entries).to_string().into());
        }
        let start = self.0.trim_start();
        let (word, rest) =
            start.split_at(start.find(|c| ",:()[]{} ".contains(c)).unwrap_or(start.len()));
        self.0 = rest;
        match word {
            "None" | "null" => Some(Value::Null),
            "True" | "true" | "np.True_" => Some(true.into()),
            "False" | "false" | "np.False_" => Some(false.into()),
            // NumPy's scalars are written as calls.
            _ if word.starts_with("np.") && self.eat("(") => {
                self.value(depth + 1).filter(|_| self.eat(")"))
            }
            // An integer that would be rounded stays as it was written.
            _ if word.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit()) => word
                .parse::<f64>()
                .ok()
                .map(|_| word.parse().map_or_else(|_| word.to_owned().into(), Value::Int)),
            _ => word.parse().ok().map(Value::Float),
        }
    }

    /// A string, after its opening `quote`.
    fn text(&mut self, quote: char) -> Option<String> {
        let (mut text, mut letters) = (String::new(), self.0.chars());
        loop {
            let letter = match letters.next()? {
                '\\' => match letters.next()? {
                    'n' => '\n',
                    'r' => '\r',
                    't' => '\t',
                    size @ ('x' | 'u' | 'U') => {
                        let count = if size == 'x' { 2 } else { 4 << usize::from(size == 'U') };
                        let digits = String::from_iter(letters.by_ref().take(count));
                        char::from_u32(u32::from_str_radix(&digits, 16).ok()?)?
                    }
                    other => other,
                },
                letter if letter == quote => break,
                letter => letter,
            };
            text.push(letter);
        }
        self.0 = letters.as_str();
        Some(text)
    }
}
