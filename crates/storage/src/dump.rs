//! A row's bytes, field by field.

use std::fmt;

use knotwork_types::{Decoder, EdgeId, NodeId, Result};

use crate::row::map::Entries;
use crate::{Properties, ReadTx};

/// A row taken apart. It displays as one line for each field.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RowDump {
    /// The fields in order. If the property map was moved to the VStore, its entries come last.
    pub fields: Vec<DumpField>,
}

/// Some bytes of a row.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DumpField {
    /// The bytes.
    pub bytes: Vec<u8>,
    /// What they say. Names and text in it are quoted and escaped.
    pub meaning: String,
}

impl fmt::Display for RowDump {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.fields.iter().try_for_each(|field| {
            let hex: Vec<_> = field.bytes.iter().map(|byte| format!("{byte:02x}")).collect();
            writeln!(f, "{:<23}  {}", hex.join(" "), field.meaning)
        })
    }
}

impl ReadTx {
    /// The row of a node, field by field.
    pub fn dump_node(&self, node: NodeId) -> Result<RowDump> {
        let node = self.node(node)?;
        let in_space = if node.head.space.is_some() { ", in a key space" } else { "" };
        let mut head = vec![format!("{} label(s){in_space}", node.labels().len())];
        head.extend(node.head.space.map(|space| format!("key space {}", space.0)));
        head.extend(node.label_names()?.iter().map(|label| format!("label {label:?}")));
        self.dump(head, &node)
    }

    /// The row of an edge, field by field.
    pub fn dump_edge(&self, edge: EdgeId) -> Result<RowDump> {
        let edge = self.edge(edge)?;
        let (source, target, ty) = (edge.source(), edge.target(), edge.type_name()?);
        self.dump(
            vec![format!("source {source}"), format!("target {target}"), format!("type {ty:?}")],
            &edge,
        )
    }

    /// `head` has the meaning of each varint before the properties.
    fn dump(&self, head: Vec<String>, properties: &Properties<'_>) -> Result<RowDump> {
        let mut dump = RowDump::default();
        let mut add = |before: &[u8], after: &[u8], meaning| {
            dump.fields
                .push(DumpField { bytes: before[..before.len() - after.len()].to_vec(), meaning });
        };
        let mut row = Decoder::new(&properties.row);
        for meaning in head {
            let before = row.rest();
            row.varint();
            add(before, row.rest(), meaning);
        }
        if let Some(map) = properties.moved_map()? {
            add(
                row.rest(),
                &[],
                format!("a map of {} bytes in the VStore, which holds:", map.len()),
            );
        }
        let mut entries = Entries::new(properties.map_bytes()?);
        while let (before, Some(entry)) = (entries.from.rest(), entries.next()) {
            let (id, value) = entry.map_err(|error| properties.malformed(error))?;
            let value = match value.moved() {
                Some(body) => format!("{} bytes in the VStore", body.len()),
                None => format!("{:?}", properties.decode(value)?),
            };
            add(before, entries.from.rest(), format!("{:?} = {value}", self.name_of(id)?));
        }
        Ok(dump)
    }
}
