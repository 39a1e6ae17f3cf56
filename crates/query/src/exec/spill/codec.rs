//! Chunks as bytes. Only the process that wrote them reads them, so this is no stored format.

use std::sync::Arc;

use knotwork_storage::{Duration, EdgeId, NodeId, Point, TypeId};

use crate::datum::{Datum, Edge, Path};
use crate::exec::chunk::{Chunk, Vector};
use crate::exec::columns::Dictionary;
use crate::time::Moment;

const NANOSECONDS_A_SECOND: i128 = 1_000_000_000;

struct Writer<'o>(&'o mut Vec<u8>);

impl Writer<'_> {
    fn word(&mut self, word: u64) {
        self.0.extend(word.to_le_bytes());
    }

    fn tagged(&mut self, tag: u8, words: impl IntoIterator<Item = u64>) {
        self.0.push(tag);
        words.into_iter().for_each(|word| self.word(word));
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.word(bytes.len() as u64);
        self.0.extend(bytes);
    }

    fn value(&mut self, value: &Datum) {
        match value {
            Datum::Null => self.tagged(0, []),
            Datum::Bool(truth) => self.tagged(1 + u8::from(*truth), []),
            Datum::Int(int) => self.tagged(3, [int.cast_unsigned()]),
            Datum::Float(float) => self.tagged(4, [float.to_bits()]),
            Datum::Text(text) => {
                self.tagged(5, []);
                self.bytes(text.as_bytes());
            }
            Datum::Bytes(bytes) => {
                self.tagged(6, []);
                self.bytes(bytes);
            }
            Datum::Vector(floats) => {
                self.tagged(7, [floats.len() as u64]);
                self.0.extend(floats.iter().flat_map(|float| float.to_le_bytes()));
            }
            Datum::List(items) => {
                self.tagged(8, [items.len() as u64]);
                items.iter().for_each(|item| self.value(item));
            }
            Datum::Map(entries) => {
                self.tagged(9, [entries.len() as u64]);
                for (key, value) in entries.iter() {
                    self.bytes(key.as_bytes());
                    self.value(value);
                }
            }
            Datum::Node(node) => self.tagged(10, [node.0]),
            Datum::Edge(edge) => self.tagged(11, edge_words(edge)),
            Datum::Path(path) => {
                let edges = path.edges();
                self.tagged(
                    12,
                    [path.start.0, edges.len() as u64]
                        .into_iter()
                        .chain(edges.iter().flat_map(edge_words)),
                );
            }
            Datum::Moment(moment) => {
                let (numbers, zone) = moment.to_parts();
                self.tagged(13, numbers.map(i64::cast_unsigned));
                self.bytes(zone.as_bytes());
            }
            Datum::Point(point) => {
                let coordinates = point.coordinates().iter().map(|coordinate| coordinate.to_bits());
                self.tagged(
                    15,
                    [point.srid().into(), coordinates.len() as u64].into_iter().chain(coordinates),
                );
            }
            Datum::Duration(span) => {
                let numbers =
                    [span.months(), span.days(), span.seconds(), span.nanoseconds().into()];
                self.tagged(14, numbers.map(i64::cast_unsigned));
            }
        }
    }
}

fn edge_words(edge: &Edge) -> [u64; 4] {
    let Edge { id, source, target, ty } = *edge;
    [id.0, source.0, target.0, ty.0.into()]
}

pub(super) fn write(chunk: &Chunk, dictionaries: &mut Vec<Arc<Dictionary>>, out: &mut Vec<u8>) {
    let mut out = Writer(out);
    out.word(chunk.len as u64);
    out.word(chunk.columns.len() as u64);
    for (slot, vector) in &chunk.columns {
        out.word(*slot as u64);
        match vector {
            Vector::Constant(value) => {
                out.tagged(0, []);
                out.value(value);
            }
            Vector::Nodes(ids) => out.tagged(1, ids.iter().copied()),
            Vector::EdgeIds(ids) => out.tagged(2, ids.iter().copied()),
            Vector::Edges(edges) => out.tagged(3, edges.iter().flat_map(edge_words)),
            Vector::Ints(ints) => out.tagged(4, ints.iter().map(|int| int.cast_unsigned())),
            Vector::Floats(floats) => out.tagged(5, floats.iter().map(|float| float.to_bits())),
            Vector::Coded(codes, dictionary) => {
                let known = dictionaries.iter().position(|known| Arc::ptr_eq(known, dictionary));
                out.tagged(6, [known.unwrap_or(dictionaries.len()) as u64]);
                dictionaries.extend(known.is_none().then(|| dictionary.clone()));
                out.0.extend(codes.iter().flat_map(|code| code.to_le_bytes()));
            }
            Vector::Truths(_) | Vector::Values(_) => {
                out.tagged(7, []);
                (0..chunk.len).for_each(|row| out.value(&vector.at(row)));
            }
        }
    }
    out.tagged(
        chunk.multiplicities.is_some().into(),
        chunk.multiplicities.iter().flatten().copied(),
    );
}

/// Each method gives `None` for what [`write`] does not leave.
struct Reader<'b>(&'b [u8]);

impl<'b> Reader<'b> {
    fn tag(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    fn array<const N: usize, T>(
        &mut self,
        count: usize,
        convert: impl Fn([u8; N]) -> T,
    ) -> Option<Vec<T>> {
        Some(
            self.0
                .split_off(..count.checked_mul(N)?)?
                .as_chunks()
                .0
                .iter()
                .copied()
                .map(convert)
                .collect(),
        )
    }

    fn word(&mut self) -> Option<u64> {
        Some(u64::from_le_bytes(self.0.split_off(..8)?.try_into().ok()?))
    }

    fn numbers(&mut self) -> Option<[i64; 4]> {
        Some([self.word()?, self.word()?, self.word()?, self.word()?].map(u64::cast_signed))
    }

    fn count(&mut self) -> Option<usize> {
        self.word()?.try_into().ok()
    }

    fn bytes(&mut self) -> Option<&'b [u8]> {
        let len = self.count()?;
        self.0.split_off(..len)
    }

    fn text(&mut self) -> Option<&'b str> {
        str::from_utf8(self.bytes()?).ok()
    }

    fn edge(&mut self) -> Option<Edge> {
        let [id, source, target, ty] = self.numbers()?.map(i64::cast_unsigned);
        Some(Edge {
            id: EdgeId(id),
            source: NodeId(source),
            target: NodeId(target),
            ty: TypeId(ty as u32),
        })
    }

    fn repeat<T>(&mut self, count: usize, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..count).map(|_| read(self)).collect()
    }

    fn counted<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let count = self.count()?;
        self.repeat(count, read)
    }

    fn value(&mut self) -> Option<Datum> {
        Some(match self.tag()? {
            0 => Datum::Null,
            tag @ (1 | 2) => Datum::Bool(tag == 2),
            3 => Datum::Int(self.word()?.cast_signed()),
            4 => Datum::Float(f64::from_bits(self.word()?)),
            5 => self.text()?.into(),
            6 => Datum::Bytes(self.bytes()?.into()),
            7 => {
                let count = self.count()?;
                Datum::Vector(self.array(count, f32::from_le_bytes)?.into())
            }
            8 => Datum::list(self.counted(Self::value)?).ok()?,
            9 => {
                Datum::map(self.counted(|from| Some((from.text()?.into(), from.value()?)))?).ok()?
            }
            10 => Datum::Node(NodeId(self.word()?)),
            11 => Datum::Edge(self.edge()?),
            12 => Datum::Path(Path::new(NodeId(self.word()?), self.counted(Self::edge)?)),
            13 => Moment::from_parts(self.numbers()?, self.text()?)?.into(),
            15 => {
                let srid = self.word()? as u32;
                Point::new(srid, &self.counted(|from| from.word().map(f64::from_bits))?)
                    .ok()?
                    .into()
            }
            14 => {
                let [months, days, seconds, nanoseconds] = self.numbers()?;
                Duration::new(
                    months,
                    days,
                    i128::from(seconds) * NANOSECONDS_A_SECOND + i128::from(nanoseconds),
                )?
                .into()
            }
            _ => return None,
        })
    }
}

pub(super) fn read(bytes: &[u8], dictionaries: &[Arc<Dictionary>]) -> Option<Chunk> {
    let mut from = Reader(bytes);
    let len = from.count()?;
    let columns = from.counted(|from| {
        let slot = from.count()?;
        let vector = match from.tag()? {
            0 => Vector::Constant(from.value()?),
            1 => Vector::Nodes(from.array(len, u64::from_le_bytes)?),
            2 => Vector::EdgeIds(from.array(len, u64::from_le_bytes)?),
            3 => Vector::Edges(from.repeat(len, Reader::edge)?),
            4 => Vector::Ints(from.array(len, i64::from_le_bytes)?),
            5 => Vector::Floats(from.array(len, f64::from_le_bytes)?),
            6 => {
                let dictionary = dictionaries.get(from.count()?)?.clone();
                Vector::Coded(from.array(len, u32::from_le_bytes)?, dictionary)
            }
            7 => Vector::Values(from.repeat(len, Reader::value)?),
            _ => return None,
        };
        Some((slot, vector))
    })?;
    let multiplicities =
        if from.tag()? == 1 { Some(from.array(len, u64::from_le_bytes)?) } else { None };
    Some(Chunk { len, columns, multiplicities })
}
