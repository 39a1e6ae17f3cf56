//! A statement with its expected rows, and the comparison of those with an engine's.

use super::ast::Query;
use super::eval::Answer;

/// A statement, and the rows that it must give.
#[derive(Clone, Debug)]
pub struct Check {
    /// The statement in Cypher. It has no parameters.
    pub text: String,
    /// The expected rows in runs. The runs come in order, but the rows of one run in any order.
    runs: Vec<Vec<Vec<String>>>,
    /// Whether the statement may give 1 for 1.0, or the reverse.
    has_loose_numbers: bool,
}

impl Check {
    pub(super) fn new(query: &Query, answer: &Answer) -> Self {
        let print = |row: &Vec<_>| row.iter().map(ToString::to_string).collect();
        Self {
            text: query.to_string(),
            runs: answer.runs.iter().map(|run| run.iter().map(print).collect()).collect(),
            has_loose_numbers: answer.has_loose_numbers,
        }
    }

    /// How many rows the statement must give.
    pub fn row_count(&self) -> usize {
        self.runs.iter().map(Vec::len).sum()
    }

    /// Compares `rows` with the expected rows. Each value is written as a Cypher literal.
    ///
    /// Order counts as far as the statement's last `ORDER BY` fixes it.
    ///
    /// # Errors
    ///
    /// A message with the statement and the first rows that differ.
    pub fn verify(&self, rows: &[Vec<String>]) -> Result<(), String> {
        if let Some(difference) = self.difference(&self.runs.concat(), rows) {
            let (expected, found) = (self.row_count(), rows.len());
            return Err(format!(
                "{}\nexpected {expected} rows, found {found}\n{difference}",
                self.text
            ));
        }
        let mut start = 0;
        for run in &self.runs {
            if let Some(difference) = self.difference(run, &rows[start..start + run.len()]) {
                return Err(format!("{}\nwrong order from row {start}\n{difference}", self.text));
            }
            start += run.len();
        }
        Ok(())
    }

    /// How two multisets of rows differ, if they do.
    fn difference(&self, expected: &[Vec<String>], found: &[Vec<String>]) -> Option<String> {
        let (mut missing, mut extra) = (self.sorted_lines(expected), Vec::new());
        for line in self.sorted_lines(found).into_iter().rev() {
            match missing.binary_search(&line) {
                Ok(index) => drop(missing.remove(index)),
                Err(_) => extra.push(line),
            }
        }
        if missing.is_empty() && extra.is_empty() {
            return None;
        }
        missing.truncate(8);
        extra.truncate(8);
        Some(format!("missing: {missing:?}\nextra: {extra:?}"))
    }

    fn sorted_lines(&self, rows: &[Vec<String>]) -> Vec<String> {
        let line = |row: &Vec<String>| {
            Vec::from_iter(row.iter().map(|cell| self.canonical(cell))).join(" | ")
        };
        let mut lines = Vec::from_iter(rows.iter().map(line));
        lines.sort();
        lines
    }

    /// One spelling for all the values that are right in a cell.
    fn canonical(&self, cell: &str) -> String {
        // The last digits of an average depend on how it is computed.
        let cell = match cell.parse::<f64>() {
            Ok(float) if cell.contains('.') => format!("{:?}", (float * 1e9).round() / 1e9),
            _ => cell.to_owned(),
        };
        if !self.has_loose_numbers {
            return cell;
        }
        cell.strip_suffix(".0").unwrap_or(&cell).replace(".0,", ",").replace(".0]", "]")
    }
}
