//! The one place where bytes become text: encodings, byte-order marks and line endings.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::ops::Range;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::Result;
use crate::source::Source;

/// The most bytes of UTF-8 in one line or row, and so in one field.
pub const MAX_RECORD_BYTES: usize = 16 << 20;

const CHUNK_BYTES: usize = 64 << 10;

/// The encoding of `source`. What the file says of itself outranks what was `asked` for.
pub(crate) fn encoding_of(
    source: &Source,
    asked: Option<&'static Encoding>,
) -> Result<&'static Encoding> {
    let head = source.head()?;
    if head.starts_with(b"\xFF\xFE\0\0") || head.starts_with(b"\0\0\xFE\xFF") {
        return Err(source.place().bad_file("UTF-32 cannot be read; save the file as UTF-8"));
    }
    let unmarked = match head[..] {
        [1..=255, 0, 1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, 1..=255, ..] => UTF_16BE,
        _ => UTF_8,
    };
    Ok(Encoding::for_bom(&head).map(|(marked, _)| marked).or(asked).unwrap_or(unmarked))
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
    bytes: BufReader<File>,
    decoder: Decoder,
    ahead: Ahead,
    text: String,
    current: Range<usize>,
    number: u64,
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
        })
    }

    /// The current line with its ending. Joining files leaves their byte-order marks at the starts
    /// of lines, so those are dropped.
    #[inline]
    pub(crate) fn line(&self) -> &str {
        self.text[self.current.clone()].trim_start_matches('\u{FEFF}')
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
            if searched > MAX_RECORD_BYTES {
                let limit = MAX_RECORD_BYTES >> 20;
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
                ([], Ahead::Malformed) => {
                    return Err(place.bad_file(format!(
                        "the text is not valid {}; name its encoding with --encoding, such as \
                         --encoding windows-1252",
                        self.decoder.encoding().name()
                    )));
                }
                _ => break searched + 1,
            }
        };
        self.current = self.current.end..self.current.end + length;
        self.number += u64::from(length > 0);
        Ok(length > 0)
    }

    fn decode_more(&mut self) -> Result<()> {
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
