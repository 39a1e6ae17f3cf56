//! What the one or two key columns of a table hold.

use knotwork_storage::Key;

use super::batch::Row;

#[derive(Clone, Copy, Debug, Default)]
struct Column {
    has_integers: bool,
    /// The first line with a key like `7.0`, and the first with any other that is no integer.
    pointed_line: Option<u64>,
    text_line: Option<u64>,
}

impl Column {
    /// Data frames write a column of integers as floats once it has had a gap.
    fn is_pointed(self) -> bool {
        self.pointed_line.is_some() && !self.has_integers && self.text_line.is_none()
    }

    fn text_from(self) -> Option<u64> {
        self.text_line.or(self.pointed_line).filter(|_| !self.is_pointed())
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Keys([Column; 2]);

impl Keys {
    #[inline]
    pub(super) fn observe(&mut self, end: usize, row: &Row<'_>, index: usize) {
        let (column, key, line) = (&mut self.0[end], || row.field(index).trim(), row.line);
        if row.integer(index).or_else(|| Key::parse_int(key())).is_some() {
            column.has_integers = true;
        } else if key().strip_suffix(".0").and_then(Key::parse_int).is_some() {
            column.pointed_line.get_or_insert(line);
        } else {
            column.text_line.get_or_insert(line);
        }
    }

    /// Takes the keys of one column for integers or for text, whatever they look like.
    pub(super) fn declare(&mut self, end: usize, are_integers: bool) {
        let column = &mut self.0[end];
        *column = match are_integers {
            true => Column {
                text_line: None,
                pointed_line: column.pointed_line.filter(|_| column.is_pointed()),
                ..*column
            },
            false => Column { text_line: Some(0), ..Column::default() },
        };
    }

    pub(super) fn has_integers_at(&self, end: usize) -> bool {
        self.0[end].text_from().is_none()
    }

    /// The key that `cell` stands for.
    #[inline]
    pub(super) fn key<'a>(&self, end: usize, cell: &'a str) -> &'a str {
        let key = cell.trim();
        if self.0[end].is_pointed() { key.strip_suffix(".0").unwrap_or(key) } else { key }
    }

    pub(super) fn are_integers(&self) -> bool {
        self.0.iter().all(|column| column.text_from().is_none())
    }

    pub(super) fn are_plain_integers(&self) -> bool {
        self.are_integers() && !self.0.iter().any(|column| column.is_pointed())
    }

    /// What may surprise, such as a row of totals below numbered rows.
    pub(super) fn note(&self) -> Option<String> {
        let mixed = self
            .0
            .iter()
            .filter(|column| column.has_integers)
            .find_map(|column| column.text_from());
        match mixed {
            Some(line) => {
                Some(format!("the keys are text, since the one on line {line} is no integer"))
            }
            None => self
                .0
                .iter()
                .any(|column| column.is_pointed())
                .then(|| "keys like 7.0 are read as 7".into()),
        }
    }
}

/// Whether `key` is what a spreadsheet has at the start of a row of sums.
pub(super) fn is_total(key: &str) -> bool {
    const WORDS: [&str; 8] =
        ["total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "totaal"];
    WORDS.contains(&&*crate::header::squashed(key))
}
