//! Rows on their way from the thread that splits them to the one that uses them.

use csv::StringRecord;
use knotwork_storage::Key;

use crate::Error;
use crate::error::Place;

/// A batch is sent once it has this many bytes or rows.
const BATCH_BYTES: usize = 64 << 10;
const BATCH_ROWS: usize = 4096;

/// No integer of this many digits overflows, nor is it rounded as a float.
const SHORT_DIGITS: usize = 15;

#[derive(Clone, Copy)]
struct Field {
    start: u32,
    end: u32,
    /// The plain integer that it is. Most are, and the splitting thread has the time.
    integer: Option<i64>,
}

#[derive(Clone, Copy)]
struct Head {
    line: u64,
    width: u32,
    is_numeric: bool,
}

pub(super) struct Batch {
    text: String,
    fields: Vec<Field>,
    heads: Vec<Head>,
    /// What came in place of the next row.
    pub(super) fault: Option<Error>,
}

/// The number that `bytes` start with and how many digits it has, if there is a byte after it.
#[inline(always)]
fn leading_number(bytes: &[u8]) -> Option<(i64, usize)> {
    const EACH: u64 = 0x0101_0101_0101_0101;
    // Up to seven digits are read as one word, since a loop's end would be mispredicted.
    if let Some(word) = bytes.first_chunk() {
        let values = u64::from_le_bytes(*word) ^ (EACH * u64::from(b'0'));
        let over_nine = (values | values.wrapping_add(EACH * 0x76)) & (EACH * 0x80);
        let digits = over_nine.trailing_zeros() / 8;
        if (1..8).contains(&digits) {
            // Each step joins neighbours: digits into pairs, pairs into fours, and fours into one.
            let values = values << (64 - 8 * digits);
            let pairs = (values * 10 + (values >> 8)) & 0x00FF_00FF_00FF_00FF;
            let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_FFFF_0000_FFFF;
            return Some((((fours & 0xFFFF) * 10_000 + (fours >> 32)) as i64, digits as usize));
        }
    }
    let digits = bytes.iter().position(|byte| !byte.is_ascii_digit())?;
    let add = |sum: i64, byte: &u8| sum.wrapping_mul(10).wrapping_add((byte - b'0').into());
    Some((bytes[..digits].iter().fold(0, add), digits))
}

impl Batch {
    pub(super) fn new() -> Self {
        Self {
            text: String::with_capacity(2 * BATCH_BYTES),
            fields: Vec::with_capacity(4 * BATCH_ROWS),
            heads: Vec::with_capacity(BATCH_ROWS),
            fault: None,
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.fault.is_some() || self.heads.len() >= BATCH_ROWS || self.text.len() >= BATCH_BYTES
    }

    pub(super) fn push(&mut self, line: u64, fields: &StringRecord) {
        for field in fields {
            let start = self.text.len() as u32;
            self.text.push_str(field);
            let (end, integer) = (self.text.len() as u32, Key::parse_int(field));
            self.fields.push(Field { start, end, integer });
        }
        self.heads.push(Head { line, width: fields.len() as u32, is_numeric: false });
    }

    /// Takes the whole lines at the start of `text` that are `width` short unsigned integers and
    /// nothing else, as large files of edges are, and returns how many bytes and lines those are.
    pub(super) fn push_numeric(
        &mut self,
        text: &str,
        first_line: u64,
        delimiter: u8,
        width: usize,
    ) -> (usize, u64) {
        let (bytes, base) = (text.as_bytes(), self.text.len());
        let (mut taken, mut line) = (0, first_line);
        while self.heads.len() < BATCH_ROWS {
            let before = self.fields.len();
            let Some(past) = self.numeric_row(bytes, taken, base, delimiter, width) else {
                self.fields.truncate(before);
                break;
            };
            self.heads.push(Head { line, width: width as u32, is_numeric: true });
            (taken, line) = (past, line + 1);
        }
        self.text.push_str(&text[..taken]);
        (taken, line - first_line)
    }

    /// Pushes the fields of the line that starts `at`, and returns where the next one starts.
    #[inline]
    fn numeric_row(
        &mut self,
        bytes: &[u8],
        mut at: usize,
        base: usize,
        delimiter: u8,
        width: usize,
    ) -> Option<usize> {
        for column in 1..=width {
            let (start, (integer, digits)) = (at, leading_number(&bytes[at..])?);
            at += digits;
            if !(1..=SHORT_DIGITS).contains(&digits) || (digits > 1 && bytes[start] == b'0') {
                return None;
            }
            let (start, end) = ((base + start) as u32, (base + at) as u32);
            self.fields.push(Field { start, end, integer: Some(integer) });
            at += match bytes[at..] {
                [byte, ..] if column < width => (byte == delimiter).then_some(1)?,
                [b'\n', ..] => 1,
                [b'\r', b'\n', ..] => 2,
                _ => return None,
            };
        }
        Some(at)
    }

    pub(super) fn rows<'a>(&'a self, file: Place<'a>) -> impl Iterator<Item = Row<'a>> {
        let mut fields = &self.fields[..];
        self.heads.iter().map(move |&Head { line, width, is_numeric }| {
            let count = width as usize;
            let row = Row { text: &self.text, fields, count, line, is_numeric, file };
            fields = &fields[count..];
            row
        })
    }
}

pub(super) struct Row<'a> {
    text: &'a str,
    /// From this row's first field to the end of the batch.
    fields: &'a [Field],
    count: usize,
    pub(super) line: u64,
    /// Whether it is known to hold only short unsigned integers.
    pub(super) is_numeric: bool,
    file: Place<'a>,
}

impl<'a> Row<'a> {
    pub(super) fn width(&self) -> usize {
        self.count
    }

    /// The field at `index`, which is empty past the end of the row.
    #[inline]
    pub(super) fn field(&self, index: usize) -> &'a str {
        let field = self.fields[..self.count].get(index);
        field.map_or("", |field| &self.text[field.start as usize..field.end as usize])
    }

    #[inline]
    pub(super) fn integer(&self, index: usize) -> Option<i64> {
        self.fields[..self.count].get(index)?.integer
    }

    /// What [`integer`](Self::integer) will probably give `rows` further on.
    #[inline]
    pub(super) fn integer_ahead(&self, index: usize, rows: usize) -> Option<i64> {
        self.fields.get(rows * self.count + index)?.integer
    }

    pub(super) fn place(&self, index: usize) -> Place<'a> {
        self.file.line(self.line).field(index)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_of_every_length_end_at_every_byte_that_is_no_digit() {
        for digits in ["999999999999", "100000000000", "123456789012"] {
            for count in 1..=digits.len() {
                for end in (0..=255_u8).filter(|byte| !byte.is_ascii_digit()) {
                    let expected = Some((digits[..count].parse().unwrap(), count));
                    for rest in [&b""[..], b"99999999", &[255; 8]] {
                        let bytes = [&digits.as_bytes()[..count], &[end], rest].concat();
                        assert_eq!(super::leading_number(&bytes), expected, "{bytes:?}");
                    }
                }
            }
        }
    }
}
