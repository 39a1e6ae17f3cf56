//! Values as bytes.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;

use knotwork::query::{Edge, Node, Path, Value};
use knotwork::{DateTime, LocalDateTime, Point};

use super::{LEAST_TINY_INT, NANOSECONDS_PER_SECOND, SECONDS_PER_DAY, marker, tag};

/// The room that is kept between messages. One large row should not hold memory for the life of a connection.
const KEPT_BYTES: usize = 64 << 10;

#[derive(Default)]
pub(crate) struct Encoder(Vec<u8>);

impl Encoder {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
        self.0.shrink_to(KEPT_BYTES);
    }

    /// Its fields must follow.
    pub(crate) fn structure(&mut self, tag: u8, field_count: u8) {
        self.0.extend([marker::STRUCTURE | field_count, tag]);
    }

    fn marked(&mut self, marker: u8, bytes: &[u8]) {
        self.0.push(marker);
        self.0.extend_from_slice(bytes);
    }

    /// A statement's memory limit keeps every length within 32 bits.
    fn len(&mut self, len: usize, tiny: Option<u8>, first: u8) {
        match (len, tiny) {
            (0..16, Some(tiny)) => self.0.push(tiny | len as u8),
            (0..0x100, _) => self.marked(first, &[len as u8]),
            (0x100..0x1_0000, _) => self.marked(first + 1, &(len as u16).to_be_bytes()),
            _ => self.marked(first + 2, &(len as u32).to_be_bytes()),
        }
    }

    fn int(&mut self, int: i64) {
        match (i8::try_from(int), i16::try_from(int), i32::try_from(int)) {
            (Ok(tiny @ LEAST_TINY_INT..), ..) => self.0.push(tiny.cast_unsigned()),
            (Ok(int), ..) => self.marked(marker::INT_8, &int.to_be_bytes()),
            (_, Ok(int), _) => self.marked(marker::INT_8 + 1, &int.to_be_bytes()),
            (.., Ok(int)) => self.marked(marker::INT_8 + 2, &int.to_be_bytes()),
            _ => self.marked(marker::INT_8 + 3, &int.to_be_bytes()),
        }
    }

    fn float(&mut self, float: f64) {
        self.marked(marker::FLOAT, &float.to_be_bytes());
    }

    fn string(&mut self, text: &str) {
        self.len(text.len(), Some(marker::TINY_STRING), marker::STRING_8);
        self.0.extend_from_slice(text.as_bytes());
    }

    fn list_of<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.len(items.len(), Some(marker::TINY_LIST), marker::LIST_8);
        items.iter().for_each(|item| write(self, item));
    }

    pub(crate) fn list(&mut self, items: &[Value]) {
        self.list_of(items, Self::value);
    }

    pub(crate) fn map<'a>(&mut self, entries: impl ExactSizeIterator<Item = (&'a str, &'a Value)>) {
        self.len(entries.len(), Some(marker::TINY_MAP), marker::MAP_8);
        for (key, value) in entries {
            self.string(key);
            self.value(value);
        }
    }

    fn properties(&mut self, properties: &BTreeMap<String, Value>) {
        self.map(properties.iter().map(|(key, value)| (key.as_str(), value)));
    }

    fn integers(&mut self, tag: u8, fields: &[i64]) {
        self.structure(tag, fields.len() as u8);
        fields.iter().for_each(|field| self.int(*field));
    }

    pub(crate) fn value(&mut self, value: &Value) {
        match value {
            Value::Null => self.0.push(marker::NULL),
            Value::Bool(truth) => self.0.push(if *truth { marker::TRUE } else { marker::FALSE }),
            Value::Int(int) => self.int(*int),
            Value::Float(float) => self.float(*float),
            Value::String(text) => self.string(text),
            Value::Bytes(bytes) => {
                self.len(bytes.len(), None, marker::BYTES_8);
                self.0.extend_from_slice(bytes);
            }
            Value::List(items) => self.list(items),
            Value::Vector(floats) => self.list_of(floats, |out, float| out.float((*float).into())),
            Value::Map(entries) => self.properties(entries),
            Value::Node(node) => self.node(node),
            Value::Edge(edge) => self.edge(edge),
            Value::Path(path) => self.path(path),
            Value::Point(point) => self.point(point),
            Value::Date(date) => self.integers(tag::DATE, &[date.days()]),
            Value::LocalTime(time) => {
                self.integers(tag::LOCAL_TIME, &[time.nanoseconds().cast_signed()]);
            }
            Value::Time(time) => self.integers(
                tag::TIME,
                &[time.local().nanoseconds().cast_signed(), time.offset_seconds().into()],
            ),
            Value::DateTime(at) => {
                self.instant(tag::DATE_TIME, *at);
                self.int(at.offset_seconds().into());
            }
            Value::ZonedDateTime(at) => {
                self.instant(tag::ZONED_DATE_TIME, at.instant());
                self.string(at.zone());
            }
            Value::LocalDateTime(at) if let Some(fields) = local_seconds(*at) => {
                self.integers(tag::LOCAL_DATE_TIME, &fields);
            }
            Value::Duration(it) => self.integers(
                tag::DURATION,
                &[it.months(), it.days(), it.seconds(), it.nanoseconds().into()],
            ),
            // Bolt has no form for it, as for a local time hundreds of billions of years away.
            other => self.string(&other.to_string()),
        }
    }

    /// The offset or the zone must follow.
    fn instant(&mut self, tag: u8, at: DateTime) {
        self.structure(tag, 3);
        self.int(at.seconds());
        self.int(at.nanoseconds().into());
    }

    fn point(&mut self, point: &Point) {
        let coordinates = point.coordinates();
        let tag = if coordinates.len() == 2 { tag::POINT_2D } else { tag::POINT_3D };
        self.structure(tag, 1 + coordinates.len() as u8);
        self.int(point.srid().into());
        coordinates.iter().for_each(|coordinate| self.float(*coordinate));
    }

    /// What `elementId()` gives.
    fn element_id(&mut self, letter: char, id: u64) {
        self.string(&format!("{letter}{id}"));
    }

    fn node(&mut self, node: &Node) {
        self.structure(tag::NODE, 4);
        self.int(node.id.0.cast_signed());
        self.list_of(&node.labels, |out, label| out.string(label));
        self.properties(&node.properties);
        self.element_id('n', node.id.0);
    }

    fn edge(&mut self, edge: &Edge) {
        self.structure(tag::EDGE, 8);
        [edge.id.0, edge.source.0, edge.target.0].iter().for_each(|id| self.int(id.cast_signed()));
        self.edge_body(edge);
        self.element_id('n', edge.source.0);
        self.element_id('n', edge.target.0);
    }

    fn edge_body(&mut self, edge: &Edge) {
        self.string(&edge.ty);
        self.properties(&edge.properties);
        self.element_id('e', edge.id.0);
    }

    /// Its distinct nodes, its distinct edges, and then for each step the place of the edge and of the node that
    /// it leads to. Nodes count from zero. Edges count from one, and are negative if they are followed backwards.
    fn path(&mut self, path: &Path) {
        let (nodes, node_places) = distinct(&path.nodes, |node| node.id);
        let (edges, edge_places) = distinct(&path.edges, |edge| edge.id);
        self.structure(tag::PATH, 3);
        self.list_of(&nodes, |out, node| out.node(node));
        self.list_of(&edges, |out, edge| {
            out.structure(tag::EDGE_WITHOUT_ENDS, 4);
            out.int(edge.id.0.cast_signed());
            out.edge_body(edge);
        });
        let mut steps = Vec::with_capacity(2 * path.edges.len());
        for (edge, ends) in path.edges.iter().zip(path.nodes.windows(2)) {
            let sign = if edge.source == ends[0].id { 1 } else { -1 };
            steps.extend([sign * (edge_places[&edge.id] + 1), node_places[&ends[1].id]]);
        }
        self.list_of(&steps, |out, place| out.int(*place));
    }
}

/// The first of the `items` with each id, and the place of each id among those.
fn distinct<T, Id: Eq + Hash>(items: &[T], id: impl Fn(&T) -> Id) -> (Vec<&T>, HashMap<Id, i64>) {
    let (mut firsts, mut places) = (Vec::new(), HashMap::new());
    for item in items {
        places.entry(id(item)).or_insert_with(|| {
            firsts.push(item);
            firsts.len() as i64 - 1
        });
    }
    (firsts, places)
}

/// The seconds since 1970 began on the same clock, and the nanoseconds after those.
fn local_seconds(at: LocalDateTime) -> Option<[i64; 2]> {
    let nanoseconds = at.time().nanoseconds();
    let days = i128::from(at.date().days()) * i128::from(SECONDS_PER_DAY);
    let seconds = (days + i128::from(nanoseconds / NANOSECONDS_PER_SECOND)).try_into().ok()?;
    Some([seconds, (nanoseconds % NANOSECONDS_PER_SECOND).cast_signed()])
}
