//! LOAD CSV, which streams a file's rows through the importer's reader.

use std::path::Path;
use std::sync::Arc;

use knotwork_exchange::CsvRows;
use knotwork_values::Cause;

use super::{Input, Operator};
use crate::datum::Datum;
use crate::exec::Cx;
use crate::exec::chunk::{Chunk, Vector};
use crate::exec::memory::Charge;
use crate::logical::LoadCsv;
use crate::plan::Step;
use crate::{Error, ErrorKind, Result};

/// A chunk ends once its rows take this much.
const MAX_CHUNK_BYTES: usize = 1 << 20;

pub(super) struct Loader<'a> {
    step: &'a Step,
    load: &'a LoadCsv,
    input: Input,
    /// The file of the present row.
    open: Option<OpenFile>,
    charge: Charge,
}

struct OpenFile {
    rows: CsvRows,
    name: Datum,
    headers: Option<Vec<Arc<str>>>,
}

fn unreadable(reason: impl ToString) -> Error {
    Error::new(ErrorKind::Argument, reason.to_string()).because(Cause::UnreadableFile)
}

/// The path that a `file:` URL names. Text that is no URL is a path already.
fn path_of(url: &str) -> Result<String> {
    // A scheme of one letter is a drive.
    let is_scheme = |word: &str| {
        word.len() > 1 && word.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c))
    };
    let Some((scheme, rest)) = url.split_once(':').filter(|(scheme, _)| is_scheme(scheme)) else {
        return Ok(url.into());
    };
    if !scheme.eq_ignore_ascii_case("file") {
        return Err(unreadable(format!(
            "LOAD CSV fetches nothing; save {url:.200} in the import folder, and name it as in 'file:///data.csv'"
        )));
    }
    let path =
        match rest.strip_prefix("//").map(|rest| rest.strip_prefix("localhost").unwrap_or(rest)) {
            Some(path) if !path.starts_with('/') => {
                return Err(unreadable(
                    "a file's URL names no host; write three slashes, as in 'file:///data.csv'",
                ));
            }
            path => path.unwrap_or(rest),
        };
    let decoded = percent_encoding::percent_decode_str(path).decode_utf8();
    Ok(decoded.map_err(|_| unreadable("this URL's escapes are not UTF-8"))?.into())
}

impl OpenFile {
    fn next(&mut self) -> Result<Option<Datum>> {
        if !self.rows.advance().map_err(unreadable)? {
            return Ok(None);
        }
        let mut values = self.rows.fields().map(Datum::from);
        match &self.headers {
            Some(names) => {
                Datum::map(names.iter().map(|name| (name.clone(), values.next().into())).collect())
            }
            None => Datum::list(values),
        }
        .map(Some)
    }
}

impl<'a> Loader<'a> {
    pub(super) fn new(step: &'a Step, load: &'a LoadCsv, cx: &Cx<'a>) -> Self {
        Self { step, load, input: Input::default(), open: None, charge: cx.charge() }
    }

    fn open(&self, cx: &mut Cx<'a>) -> Result<OpenFile> {
        let LoadCsv { url, layout, .. } = self.load;
        cx.load(&self.input.chunk, self.input.row, &self.step.inputs);
        let path = path_of(cx.evaluate(url)?.text()?)?;
        let folder = cx.import_dir.as_ref().ok_or_else(|| {
            unreadable(
                "LOAD CSV is off; name the folder that it may read, with the option `import_dir`",
            )
        })?;
        let mut rows =
            CsvRows::open(folder, Path::new(&path), layout.delimiter).map_err(unreadable)?;
        let headers = layout.has_headers.then(|| {
            let names = |rows: &CsvRows| {
                rows.fields().map(|name| name.unwrap_or_default().into()).collect()
            };
            rows.advance().map(|has_row| if has_row { names(&rows) } else { Vec::new() })
        });
        Ok(OpenFile { headers: headers.transpose().map_err(unreadable)?, rows, name: path.into() })
    }

    /// More rows of the present file.
    fn fill(&mut self, cx: &mut Cx<'a>) -> Result<Chunk> {
        let mut file = self.open.take().map_or_else(|| self.open(cx), Ok)?;
        let (capacity, parent) = (self.input.capacity(cx), self.input.row as u32);
        let (mut rows, mut lines, mut has_ended) = (Vec::new(), Vec::new(), false);
        self.charge.clear();
        while !has_ended && rows.len() < capacity && self.charge.bytes() < MAX_CHUNK_BYTES {
            match file.next()? {
                Some(row) => {
                    self.charge.add(row.heap_bytes())?;
                    rows.push(row);
                    lines.push(file.rows.line() as i64);
                }
                None => has_ended = true,
            }
        }
        self.input.row += usize::from(has_ended);
        let mut chunk = self.input.output(&vec![parent; rows.len()], self.step);
        chunk.set(self.load.row, Vector::Values(rows));
        chunk.set(self.load.line, Vector::Ints(lines));
        chunk.set(self.load.file, Vector::Constant(file.name.clone()));
        self.open = (!has_ended).then_some(file);
        Ok(chunk)
    }
}

impl<'a> Operator<'a> for Loader<'a> {
    fn push(&mut self, chunk: Chunk, _: &mut Cx<'a>) -> Result<()> {
        self.input.set(chunk);
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        let chunk =
            (!self.input.is_done()).then(|| cx.preserving(&self.step.inputs, |cx| self.fill(cx)));
        chunk.transpose().map_err(|error| error.at(self.load.url.span))
    }

    fn reset(&mut self) {
        (self.input, self.open) = Default::default();
        self.charge.clear();
    }
}
