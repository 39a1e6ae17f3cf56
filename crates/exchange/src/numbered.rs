//! Matrix Market and DIMACS: a stated number of nodes, numbered from 1, and a line for each edge.

use encoding_rs::Encoding;
use knotwork_storage::{Props, Value};

use crate::error::{Place, quoted};
use crate::input::Content;
use crate::loader::{Ends, Loader, Wanted};
use crate::names::{DEFAULT_LABEL, DEFAULT_TYPE, KEY_PROPERTY};
use crate::options::Settings;
use crate::reader::{OnBadRow, Reader, is_good};
use crate::source::Source;
use crate::text::Lines;
use crate::{FileSummary, Format, Result};

/// The most nodes that a Matrix Market or DIMACS file may state.
pub const MAX_STATED_NODES: u64 = 1 << 32;

#[derive(Debug)]
pub(crate) struct Numbered {
    source: Source,
    encoding: &'static Encoding,
    space: String,
    is_dimacs: bool,
    /// The last line of the header.
    header_line: u64,
    /// The greatest source and target.
    size: [u64; 2],
    entries: u64,
    has_floats: bool,
    /// What to tell the user of the entries that the file leaves out.
    symmetry_note: Option<&'static str>,
    /// Whether every entry has a value.
    is_valued: bool,
}

enum Entry<'a> {
    Edge([&'a str; 2], &'a [&'static str], &'a [&'a str]),
    /// What DIMACS says of a node: a supply, or that it is the source or the sink.
    Mark(&'a str, &'a str),
}

impl Numbered {
    pub(crate) fn survey(
        source: Source,
        encoding: &'static Encoding,
        format: Format,
        settings: &Settings,
    ) -> Result<Self> {
        let (space, is_dimacs) = (settings.space.clone(), format == Format::Dimacs);
        let mut file = Self {
            source,
            encoding,
            space,
            is_dimacs,
            header_line: 0,
            size: [0; 2],
            entries: 0,
            has_floats: false,
            symmetry_note: None,
            is_valued: false,
        };
        file.read_header()?;
        let mut has_floats = file.has_floats;
        file.each(&mut settings.on_bad_row(), |entry, _| {
            if let Entry::Edge(_, _, values) = entry {
                has_floats |= values.iter().any(|value| value.parse::<i64>().is_err());
            }
            Ok(())
        })?;
        Ok(Self { has_floats, ..file })
    }

    fn is_comment(&self, first_word: &str) -> bool {
        if self.is_dimacs { first_word == "c" } else { first_word.starts_with('%') }
    }

    fn read_header(&mut self) -> Result<()> {
        let mut lines = Lines::open(&self.source, self.encoding)?;
        while lines.advance()? {
            let (line, place) =
                (lines.line().to_ascii_lowercase(), self.source.place().line(lines.number()));
            let counts = match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["%%matrixmarket" | "%matrixmarket", ref kind @ ..] => {
                    let [
                        "matrix",
                        "coordinate",
                        field @ ("real" | "double" | "integer" | "pattern"),
                        symmetry,
                    ] = *kind
                    else {
                        return Err(place.bad_file("only a coordinate matrix that is real, integer or a pattern can be imported"));
                    };
                    self.has_floats = matches!(field, "real" | "double");
                    self.symmetry_note = symmetry_note(symmetry);
                    self.is_valued = field != "pattern";
                    continue;
                }
                [] => continue,
                [first, ..] if self.is_comment(first) => continue,
                ["p", _, nodes, edges] if self.is_dimacs => [nodes, nodes, edges],
                [rows, columns, entries] if !self.is_dimacs => [rows, columns, entries],
                _ => [""; 3],
            };
            let [Ok(rows), Ok(columns), Ok(entries)] = counts.map(str::parse::<u64>) else { break };
            if rows.max(columns) > MAX_STATED_NODES {
                return Err(place
                    .bad_file(format!("the size is over the limit of {MAX_STATED_NODES} nodes")));
            }
            (self.header_line, self.size, self.entries) =
                (lines.number(), [rows, columns], entries);
            return Ok(());
        }
        let expected = if self.is_dimacs { "p KIND NODES EDGES" } else { "ROWS COLUMNS ENTRIES" };
        Err(self
            .source
            .place()
            .line(lines.number().max(1))
            .bad_file(format!("expected the size, as {expected}")))
    }

    fn entry<'a>(&self, words: &'a [&'a str], place: Place<'_>) -> Result<Entry<'a>> {
        let tagged = usize::from(self.is_dimacs);
        let index = |end: usize| {
            let (word, most) = (words[tagged + end], self.size[end]);
            match word.parse::<u64>() {
                Ok(index) if (1..=most).contains(&index) => Ok(word.trim_start_matches(['+', '0'])),
                _ => Err(place
                    .field(tagged + end)
                    .bad_row(format!("{} is not a number from 1 to {most}", quoted(word)))),
            }
        };
        let names: &[_] = match (self.is_dimacs, words) {
            (true, ["n", _, mark]) => return Ok(Entry::Mark(index(0)?, mark)),
            (false, [_, _]) if self.is_valued => {
                return Err(place.bad_row("the entry has no value"));
            }
            (true, ["a" | "e", _, _] | ["a" | "e", _, _, _]) | (false, [_, _] | [_, _, _]) => {
                &["weight"]
            }
            (true, ["a", _, _, _, _, _]) => &["low", "capacity", "weight"],
            _ => return Err(place.bad_row("expected two nodes and perhaps a weight")),
        };
        let values = &words[tagged + 2..];
        if let Some(at) = values.iter().position(|value| value.parse::<f64>().is_err()) {
            return Err(place
                .field(tagged + 2 + at)
                .bad_row(format!("{} is not a number", quoted(values[at]))));
        }
        Ok(Entry::Edge([index(0)?, index(1)?], names, values))
    }

    /// Shows `visit` each entry, and returns how many were bad.
    fn each(
        &self,
        on_bad_row: OnBadRow<'_>,
        mut visit: impl FnMut(Entry<'_>, Place<'_>) -> Result<()>,
    ) -> Result<u64> {
        let mut lines = Lines::open(&self.source, self.encoding)?;
        let (mut entries, mut bad, mut undirected) = (0_u64, 0, false);
        while lines.advance()? {
            let words: Vec<_> = lines.line().split_whitespace().take(7).collect();
            if lines.number() > self.header_line
                && words.first().is_some_and(|word| !self.is_comment(word))
            {
                let place = self.source.place().line(lines.number());
                let outcome = self.entry(&words, place).and_then(|entry| visit(entry, place));
                bad += u64::from(!is_good(outcome, on_bad_row)?);
                entries += u64::from(words[0] != "n");
                undirected |= words[0] == "e";
            }
        }
        // Many colouring files count each edge from both ends.
        let is_whole = |count: u64| (entries.saturating_sub(bad)..=entries).contains(&count);
        if !(is_whole(self.entries) || undirected && is_whole(self.entries / 2)) {
            let reason = format!(
                "the file states {} entries but has {entries}; is it cut short?",
                self.entries
            );
            return Err(self.source.place().line(self.header_line).bad_file(reason));
        }
        Ok(bad)
    }
}

/// A matrix with a symmetry stores only its lower triangle.
fn symmetry_note(symmetry: &str) -> Option<&'static str> {
    match symmetry {
        "general" => None,
        // A Hermitian matrix with no imaginary parts is symmetric.
        "symmetric" | "hermitian" => Some(
            "the matrix is symmetric, and each stored entry is one edge; view them with --undirected",
        ),
        "skew-symmetric" => Some(
            "the matrix is skew-symmetric: each stored entry is one edge, and its mirror image, \
             which has the opposite sign, is not imported",
        ),
        _ => Some("the header names an unknown symmetry; each stored entry is one edge"),
    }
}

fn value(word: &str, as_float: bool) -> Value<'_> {
    let integer = word.parse().ok().filter(|_| !as_float).map(Value::Int);
    integer.or_else(|| word.parse().ok().map(Value::Float)).unwrap_or(word.into())
}

impl Reader for Numbered {
    fn source(&self) -> &Source {
        &self.source
    }

    fn content(&self) -> &Content {
        &Content::Graph
    }

    fn declare(&self, loader: &mut Loader) -> Result<()> {
        loader.want(Wanted::new(&self.space, KEY_PROPERTY, true));
        Ok(())
    }

    fn load(&self, loader: &mut Loader, on_bad_row: OnBadRow<'_>) -> Result<FileSummary> {
        let (space, labels) = (loader.space(&self.space), loader.labels([DEFAULT_LABEL])?);
        for key in (1..=self.size[0].max(self.size[1])).map(|index| index.to_string()) {
            self.source.monitor.check()?;
            if loader.find(space, &key)?.is_none() {
                loader.create(space, &key, &labels, Props::new(), self.source.place())?;
            }
        }
        let (ty, known) = (loader.bulk.intern_type(DEFAULT_TYPE)?, Ends { space, new_label: None });
        let skipped = self.each(on_bad_row, |entry, place| match entry {
            Entry::Mark(key, mark) => {
                let [node, _] = loader.ends([(known, key, place); 2])?;
                loader.counts.updated += 1;
                Ok(loader.bulk.update_node(node, Props::new().with("value", value(mark, false)))?)
            }
            Entry::Edge(ends, names, values) => {
                let ends = loader.ends(ends.map(|key| (known, key, place)))?;
                let props = names
                    .iter()
                    .zip(values)
                    .map(|(&name, word)| (name, value(word, self.has_floats)));
                loader.edge(ends, ty, props.collect())
            }
        })?;
        if self.size[0] != self.size[1] {
            self.source.warn(
                "the matrix is not square, yet a row and a column of one number are one node",
            );
        }
        Ok(FileSummary {
            encoding: Some(self.encoding.name()),
            skipped,
            notes: self.symmetry_note.into_iter().map(String::from).collect(),
            ..FileSummary::new(
                &self.source,
                if self.is_dimacs { "DIMACS" } else { "Matrix Market" },
            )
        })
    }
}
