//! Telling the encoding of a file that names none and is not UTF-8.

use std::io::{BufRead, BufReader, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, MACINTOSH, WINDOWS_1252};

use crate::Result;
use crate::error::quoted;
use crate::source::Source;

/// So many bytes of the lines that are not ASCII are looked at.
const SAMPLE_BYTES: usize = 256 << 10;
/// With this many bytes that are not ASCII, statistics tell one code page from another.
const AMPLE_EVIDENCE: usize = 12;

/// The likeliest encoding, which `source` is warned of. It fails if that is unclear.
pub(crate) fn detect(source: &Source) -> Result<&'static Encoding> {
    let (mut bytes, mut sample, mut line) =
        (BufReader::new(source.open()?), Vec::new(), Vec::new());
    let mut has_utf8 = false;
    while sample.len() < SAMPLE_BYTES {
        source.monitor.check()?;
        line.clear();
        let read = bytes.by_ref().take(SAMPLE_BYTES as u64).read_until(b'\n', &mut line);
        if read.map_err(|error| source.place().io(error))? == 0 {
            break;
        } else if !line.is_ascii() {
            has_utf8 |= str::from_utf8(&line).is_ok();
            sample.extend_from_slice(&line);
        }
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, false);
    let guess = detector.guess(None, Utf8Detection::Deny);
    let read_as = |encoding: &'static Encoding| encoding.decode_without_bom_handling(&sample).0;
    let (western, guessed) = (read_as(WINDOWS_1252), read_as(guess));
    let is_ample = sample.iter().filter(|byte| !byte.is_ascii()).count() >= AMPLE_EVIDENCE;
    let found = match western == guessed {
        // Now and then a line in a wide code page is valid UTF-8 by chance.
        _ if has_utf8 && guess.is_single_byte() => None,
        false if is_ample => {
            Some(guess).filter(|_| !looks_western(&read_as(MACINTOSH)) || looks_western(&guessed))
        }
        _ => Some(WINDOWS_1252).filter(|_| looks_western(&western)),
    };
    let example = |encoding| {
        let text = read_as(encoding);
        let mut words = text.split(|c: char| c.is_ascii() && !c.is_alphanumeric());
        quoted(words.find(|word| !word.is_ascii()).unwrap_or_default())
    };
    let Some(found) = found else {
        let mut rivals = vec![WINDOWS_1252, guess, MACINTOSH];
        rivals.dedup();
        let readings =
            rivals.iter().map(|&rival| format!("{} gives {}", rival.name(), example(rival)));
        return Err(source.malformed_place().bad_file(format!(
            "the text is not valid UTF-8; name its encoding with --encoding: {}{}",
            Vec::from_iter(readings).join(", "),
            if has_utf8 { "; other lines are UTF-8, so the file may mix encodings" } else { "" }
        )));
    };
    source.warn(format!(
        "the text is not UTF-8, and is read as {}, which gives {}; --encoding chooses another",
        found.name(),
        example(found)
    ));
    Ok(found)
}

/// Whether nearly all that is not ASCII stands where it could in a language with the Latin alphabet.
fn looks_western(text: &str) -> bool {
    const ODD_ONE_IN: usize = 20;
    let letters = Vec::from_iter([' '].into_iter().chain(text.chars()).chain([' ']));
    let is_odd = |&(before, letter, after): &(char, char, char)| match letter {
        '\u{80}'..='\u{9F}' | '\u{FFFD}' => true,
        '’' | '´' | '–' | '—' | '…' | '·' | '×' | '\u{A0}' | '\u{AD}' => false,
        _ if letter.is_alphabetic() && !"ªºµˆƒ".contains(letter) => {
            let is_run =
                [before, after].iter().all(|other| other.is_alphabetic() && !other.is_ascii());
            is_run || (letter.is_uppercase() && before.is_lowercase())
        }
        '‘' | '“' | '„' | '‚' | '¿' | '¡' => before.is_alphabetic(),
        _ => before.is_alphabetic() && after.is_alphabetic(),
    };
    let foreign = letters
        .windows(3)
        .map(|three| (three[0], three[1], three[2]))
        .filter(|it| !it.1.is_ascii());
    foreign.clone().filter(is_odd).count() * ODD_ONE_IN < foreign.count()
}
