//! Values as bytes, on their way to JavaScript or back. `js/wire.ts` is the other side.
//!
//! A value is its [`Tag`] as a byte, and then: for a boolean, a byte; for a number, eight; and for
//! anything else but null, a count in four and then as many bytes, floats or values. All is little-endian.

use knotwork::query::Value;

use crate::{Code, Error, Plain, Result, Tag};

pub(crate) fn write(value: Value, out: &mut Vec<u8>) -> Result<()> {
    let mut head = |tag: u8, count: usize| {
        let count = u32::try_from(count)
            .map_err(|_| Error::new(Code::Limit, "a value is too long for JavaScript"))?;
        out.extend([tag].into_iter().chain(count.to_le_bytes()));
        Ok::<_, Error>(())
    };
    match Plain::from(value) {
        Plain::Null => out.push(Tag::Null as u8),
        Plain::Bool(truth) => out.extend([Tag::Bool as u8, truth.into()]),
        Plain::Int(int) => out.extend([Tag::Int as u8].into_iter().chain(int.to_le_bytes())),
        Plain::Float(float) => {
            out.extend([Tag::Float as u8].into_iter().chain(float.to_le_bytes()))
        }
        Plain::Text(tag, text) => head(tag as u8, text.len()).map(|()| out.extend(text.bytes()))?,
        Plain::Bytes(bytes) => head(Tag::Bytes as u8, bytes.len()).map(|()| out.extend(bytes))?,
        Plain::Floats(floats) => head(Tag::Vector as u8, floats.len())
            .map(|()| out.extend(floats.into_iter().flat_map(f32::to_le_bytes)))?,
        Plain::Parts(tag, parts) => {
            head(tag.parts_number() as u8, parts.len())?;
            parts.into_iter().try_for_each(|part| write(part, out))?
        }
    }
    Ok(())
}

pub(crate) struct Reader<'a>(pub(crate) &'a [u8]);

fn malformed<T>(_: T) -> Error {
    Error::invalid("the message is malformed")
}

impl<'a> Reader<'a> {
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        self.0.split_off(..N).ok_or(()).map_err(malformed)?.try_into().map_err(malformed)
    }

    /// A count, and the bytes of as many items of this `size`.
    fn counted(&mut self, size: usize) -> Result<&'a [u8]> {
        let count = u32::from_le_bytes(self.take()?) as usize;
        self.0.split_off(..count.saturating_mul(size)).ok_or(()).map_err(malformed)
    }

    pub(crate) fn value(&mut self, depth: usize) -> Result<Value> {
        Plain::check_depth(depth)?;
        let number = self.take::<1>()?[0].into();
        if let Some(tag) = Tag::of_parts(number) {
            let parts = (0..u32::from_le_bytes(self.take()?)).map(|_| self.value(depth + 1));
            return Plain::Parts(tag, parts.collect::<Result<_>>()?).into_value();
        }
        let plain = match Tag::of(number)? {
            Tag::Null => Plain::Null,
            Tag::Bool => Plain::Bool(self.take()? != [0]),
            Tag::Int => Plain::Int(i64::from_le_bytes(self.take()?)),
            Tag::Float => Plain::Float(f64::from_le_bytes(self.take()?)),
            Tag::Bytes => Plain::Bytes(self.counted(1)?.into()),
            Tag::Vector => Plain::Floats(
                self.counted(4)?.as_chunks().0.iter().copied().map(f32::from_le_bytes).collect(),
            ),
            tag => Plain::Text(tag, str::from_utf8(self.counted(1)?).map_err(malformed)?.into()),
        };
        plain.into_value()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_comes_back_whole_and_no_part_of_one_does() {
        let time = Value::ZonedDateTime(
            "2024-06-05T19:30:00.000000001+02:00[Europe/Oslo]".parse().unwrap(),
        );
        let parts: [Value; 6] =
            [Value::Null, i64::MIN.into(), 2.0.into(), vec![0.5_f32].into(), "é".into(), time];
        let (value, mut bytes) = (Value::map([("all", Vec::from(parts))]), Vec::new());
        write(value.clone(), &mut bytes).unwrap();
        assert_eq!(Reader(&bytes).value(0).unwrap(), value);
        assert!((0..bytes.len()).all(|end| Reader(&bytes[..end]).value(0).is_err()));
        let endless = [Tag::List as u8, 1, 0, 0, 0].repeat(100_000);
        assert_eq!(Reader(&endless).value(0).unwrap_err().code, Code::Limit);
    }
}
