//! XML as a checked stream of tags and text. No entity is ever fetched or expanded, apart from the
//! five that XML predefines and numbered characters.

use std::io::{self, BufRead, Read};

use quick_xml::XmlVersion;
use quick_xml::events::Event;

use crate::error::{Place, quoted};
use crate::text::Lines;
use crate::{Error, MAX_RECORD_BYTES, Result};

/// How deeply the elements of an XML file may nest.
pub const MAX_XML_DEPTH: usize = 256;

pub(super) struct Tag {
    /// Without its namespace prefix.
    pub(super) name: String,
    attributes: Vec<(String, String)>,
}

impl Tag {
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(found, _)| found == name).map(|(_, value)| value.as_str())
    }

    /// An attribute that must be there, and not be empty.
    pub(super) fn needed(&self, name: &str) -> Result<String, String> {
        let found = self.get(name).filter(|value| !value.is_empty()).map(String::from);
        found.ok_or_else(|| format!("the <{}> has no {name}", self.name))
    }
}

pub(super) enum Token {
    Open(Tag),
    Text(String),
    Close,
}

pub(super) struct Xml<'a> {
    reader: quick_xml::Reader<Feed<'a>>,
    buffer: Vec<u8>,
    file: Place<'a>,
    depth: usize,
}

impl<'a> Xml<'a> {
    pub(super) fn new(lines: Lines<'a>, file: Place<'a>) -> Self {
        let feed = Feed { lines, piece: Vec::new(), at: 0, line: 1, taken: 0, fault: None };
        let mut reader = quick_xml::Reader::from_reader(feed);
        reader.config_mut().expand_empty_elements = true;
        Self { reader, buffer: Vec::new(), file, depth: 0 }
    }

    pub(super) fn place(&self) -> Place<'a> {
        self.file.line(self.reader.get_ref().line)
    }

    /// Opens the outermost element, which must be called `name`.
    pub(super) fn root(&mut self, name: &str) -> Result<()> {
        if self.child()?.is_none_or(|root| root.name != name) {
            let reason = format!(
                "of XML files only GraphML and GEXF can be imported, and this has no <{name}>"
            );
            return Err(self.place().bad_file(reason));
        }
        Ok(())
    }

    /// Fails if anything follows the outermost element.
    pub(super) fn end(&mut self) -> Result<()> {
        let found = self.child()?;
        found.map_or(Ok(()), |_| {
            Err(self.place().bad_file("another element follows the outermost one"))
        })
    }

    /// The next child of the open element, or nothing once that closes.
    pub(super) fn child(&mut self) -> Result<Option<Tag>> {
        loop {
            match self.next()? {
                Some(Token::Open(tag)) => return Ok(Some(tag)),
                Some(Token::Text(_)) => {}
                Some(Token::Close) | None => return Ok(None),
            }
        }
    }

    /// Reads to the end of the open element, and gives the text outside its children.
    pub(super) fn text(&mut self) -> Result<String> {
        let mut text = String::new();
        loop {
            match self.next()? {
                Some(Token::Text(more)) => self.append(&mut text, &more)?,
                Some(Token::Open(_)) => drop(self.text()?),
                Some(Token::Close) | None => return Ok(text),
            }
        }
    }

    pub(super) fn append(&self, text: &mut String, more: &str) -> Result<()> {
        if text.len() + more.len() > MAX_RECORD_BYTES {
            return Err(self
                .place()
                .bad_file(format!("a value is over the limit of {} MiB", MAX_RECORD_BYTES >> 20)));
        }
        text.push_str(more);
        Ok(())
    }

    pub(super) fn next(&mut self) -> Result<Option<Token>> {
        loop {
            self.buffer.clear();
            self.reader.get_mut().taken = 0;
            let event = self.reader.read_event_into(&mut self.buffer);
            let (feed, file) = (self.reader.get_mut(), self.file);
            feed.fault.take().map_or(Ok(()), Err)?;
            let place = file.line(feed.line);
            let malformed =
                |error: quick_xml::Error| place.bad_file(format!("the XML is malformed: {error}"));
            return Ok(Some(match event.map_err(malformed)? {
                Event::Start(_) if self.depth == MAX_XML_DEPTH => {
                    return Err(place.bad_file(format!(
                        "elements are nested past the limit of {MAX_XML_DEPTH} levels"
                    )));
                }
                Event::Start(start) => {
                    self.depth += 1;
                    let mut attributes = Vec::new();
                    for attribute in start.attributes() {
                        let attribute = attribute.map_err(|error| malformed(error.into()))?;
                        let value = attribute
                            .normalized_value(XmlVersion::Implicit1_0)
                            .map_err(malformed)?;
                        attributes.push((attribute.key.as_ref().to_owned(), value.into_owned()));
                    }
                    Token::Open(Tag { name: start.local_name().as_ref().to_owned(), attributes })
                }
                Event::End(_) => {
                    self.depth = self.depth.saturating_sub(1);
                    Token::Close
                }
                Event::Text(text) => Token::Text(text.xml10_content().into_owned()),
                Event::CData(text) => Token::Text(text.xml10_content().into_owned()),
                Event::GeneralRef(name) => {
                    let reference = format!("&{};", &*name);
                    let refused = |_| {
                        place.bad_file(format!("the entity {} is not one that XML predefines, and no other is expanded", quoted(&reference)))
                    };
                    Token::Text(
                        quick_xml::escape::unescape(&reference).map_err(refused)?.into_owned(),
                    )
                }
                Event::Eof if self.depth > 0 => {
                    return Err(place.bad_file("the file ends within an element; is it cut short?"));
                }
                Event::Eof => return Ok(None),
                _ => continue,
            }));
        }
    }
}

/// Gives the parser UTF-8, counts lines, and ends a tag or text that is too long.
struct Feed<'a> {
    lines: Lines<'a>,
    piece: Vec<u8>,
    at: usize,
    line: u64,
    /// The bytes of the current token.
    taken: usize,
    fault: Option<Error>,
}

impl BufRead for Feed<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.taken > MAX_RECORD_BYTES {
            let limit = MAX_RECORD_BYTES >> 20;
            return Err(io::Error::other(format!(
                "a tag or text is over the limit of {limit} MiB"
            )));
        }
        if self.at == self.piece.len() {
            match self.lines.next_piece() {
                Ok(piece) => (self.piece, self.at) = (piece.into(), 0),
                Err(fault) => self.fault = Some(fault),
            }
        }
        Ok(&self.piece[self.at..])
    }

    fn consume(&mut self, count: usize) {
        self.line +=
            self.piece[self.at..][..count].iter().filter(|&&byte| byte == b'\n').count() as u64;
        self.at += count;
        self.taken += count;
    }
}

impl Read for Feed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&count| self.consume(count))
    }
}
