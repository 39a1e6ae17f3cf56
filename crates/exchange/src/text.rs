//! The one place where bytes become text: encodings, byte-order marks and line endings.

use std::io::{BufRead, BufReader, Read};
use std::ops::Range;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_16BE, UTF_16LE};

use crate::source::Source;
use crate::{Error, FileSummary, Result};

/// The most bytes of UTF-8 in one line or row, and so in one field.
pub const MAX_RECORD_BYTES: usize = 16 << 20;

const CHUNK_BYTES: usize = 64 << 10;

/// The encoding of `source`, if its `head` shows one. A byte-order mark outranks what was `asked` for.
pub(crate) fn encoding_of(
    source: &Source,
    head: &[u8],
    asked: Option<&'static Encoding>,
) -> Result<Option<&'static Encoding>> {
    if head.starts_with(b"\xFF\xFE\0\0") || head.starts_with(b"\0\0\xFE\xFF") {
        return Err(source.place().bad_file("UTF-32 cannot be read; save the file as UTF-8"));
    }
    let unmarked = match head[..] {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    };
    let marked = Encoding::for_bom(head).map(|(marked, _)| marked);
    Ok(marked.or(asked).or_else(|| declared_in_xml(head)).or(unmarked))
}

/// A declaration that can be read as ASCII is not in UTF-16, whatever it says.
fn declared_in_xml(head: &[u8]) -> Option<&'static Encoding> {
    let text = String::from_utf8_lossy(head.strip_prefix(b"<?xml")?);
    let label = text.split("?>").next()?.split_once("encoding")?.1.split(['"', '\'']).nth(1)?;
    Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding)
}

/// A file of text.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    pub(crate) source: Source,
    pub(crate) encoding: &'static Encoding,
}

impl Text {
    pub(crate) fn lines(&self) -> Result<Lines<'_>> {
        Lines::open(&self.source, self.encoding)
    }

    /// The start of its summary, as a file of that `format`.
    pub(crate) fn summary(
        &self,
        format: &'static str,
        notes: impl IntoIterator<Item = impl Into<String>>,
    ) -> FileSummary {
        FileSummary {
            encoding: Some(self.encoding.name()),
            notes: notes.into_iter().map(Into::into).collect(),
            ..FileSummary::new(&self.source, format)
        }
    }
}

/// What follows the text that has been decoded so far.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ahead {
    More,
    End,
    /// Reported only when the lines before it are used up, so that the error names the right one.
    Malformed,
}

/// A file's lines, which end at LF, CR LF or CR.
pub(crate) struct Lines<'a> {
    source: &'a Source,
    bytes: BufReader<Box<dyn Read + Send + 'a>>,
    decoder: Decoder,
    ahead: Ahead,
    text: String,
    current: Range<usize>,
    number: u64,
    /// The most bytes in a line.
    pub(crate) limit: usize,
}

impl<'a> Lines<'a> {
    pub(crate) fn open(source: &'a Source, encoding: &'static Encoding) -> Result<Self> {
        Ok(Self {
            source,
            bytes: BufReader::with_capacity(CHUNK_BYTES, source.open()?),
            decoder: encoding.new_decoder_with_bom_removal(),
            ahead: Ahead::More,
            text: String::new(),
            current: 0..0,
            number: 0,
            limit: MAX_RECORD_BYTES,
        })
    }

    /// The current line with its ending. Joining files leaves their byte-order marks at the starts
    /// of lines, so those are dropped.
    #[inline]
    pub(crate) fn line(&self) -> &str {
        let line = &self.text[self.current.clone()];
        if line.as_bytes().first() == Some(&0xEF) {
            line.trim_start_matches('\u{FEFF}')
        } else {
            line
        }
    }

    /// The current line's number, from 1.
    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    /// Moves to the next line, and says whether there is one.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        let place = self.source.place().line(self.number + 1);
        let mut searched = 0;
        let length = loop {
            let rest = &self.text.as_bytes()[self.current.end..];
            let stop = rest[searched..].iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0));
            searched = stop.map_or(rest.len(), |stop| searched + stop);
            if searched > self.limit {
                let limit = self.limit >> 20;
                return Err(place.bad_file(format!("the line is over the limit of {limit} MiB")));
            }
            match (&rest[searched..], self.ahead) {
                ([0, ..], _) => {
                    return Err(place.bad_file(
                        "there is a NUL character; the file is not text, or needs --encoding",
                    ));
                }
                ([b'\r', b'\n', ..], _) => break searched + 2,
                // A CR at the end of a chunk may be half of a CR LF.
                ([] | [b'\r'], Ahead::More) => self.decode_more()?,
                ([], Ahead::End) => break searched,
                ([], Ahead::Malformed) => return Err(self.malformed()),
                _ => break searched + 1,
            }
        };
        self.current = self.current.end..self.current.end + length;
        self.number += u64::from(length > 0);
        Ok(length > 0)
    }

    /// What follows the current line, as far as it has been decoded.
    pub(crate) fn rest(&self) -> &str {
        &self.text[self.current.end..]
    }

    /// Passes over the first `bytes` of [`rest`](Self::rest), which are so many whole `lines`.
    pub(crate) fn skip(&mut self, bytes: usize, lines: u64) {
        self.current.end += bytes;
        self.number += lines;
    }

    /// The next piece of the text, whatever lines it holds, for formats that have none. It is empty
    /// at the end.
    pub(crate) fn next_piece(&mut self) -> Result<&str> {
        self.number += self.text[self.current.clone()].matches('\n').count() as u64;
        while self.current.end == self.text.len() {
            match self.ahead {
                Ahead::More => self.decode_more()?,
                Ahead::End => break,
                Ahead::Malformed => {
                    return Err(self.malformed());
                }
            }
        }
        self.current = self.current.end..self.text.len();
        Ok(&self.text[self.current.clone()])
    }

    /// All the text, for formats that are read whole. It fails past `most_bytes`.
    pub(crate) fn whole(mut self, most_bytes: usize) -> Result<String> {
        let mut text = String::new();
        while let piece = self.next_piece()?
            && !piece.is_empty()
        {
            text.push_str(piece);
            if text.len() > most_bytes {
                return Err(self.source.place().bad_file(format!(
                    "the document is over the limit of {} GiB; export it as JSON Lines or as tables",
                    most_bytes >> 30
                )));
            }
        }
        Ok(text)
    }

    fn malformed(&self) -> Error {
        self.source.note_malformed(self.number + 1);
        self.source.malformed_place().bad_file(format!(
            "the text is not valid {}; name its encoding with --encoding, such as \
             --encoding windows-1252",
            self.decoder.encoding().name()
        ))
    }

    fn decode_more(&mut self) -> Result<()> {
        self.source.monitor.check()?;
        self.text.drain(..self.current.end);
        self.current = 0..0;
        let bytes = self.bytes.fill_buf().map_err(|error| self.source.place().io(error))?;
        let last = bytes.is_empty();
        self.text.reserve(CHUNK_BYTES);
        let (outcome, used) =
            self.decoder.decode_to_string_without_replacement(bytes, &mut self.text, last);
        self.bytes.consume(used);
        self.ahead = match outcome {
            DecoderResult::Malformed(..) => Ahead::Malformed,
            DecoderResult::InputEmpty if last => Ahead::End,
            _ => Ahead::More,
        };
        Ok(())
    }
}
