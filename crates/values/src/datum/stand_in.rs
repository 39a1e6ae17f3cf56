//! Nodes and edges that are in no graph, such as those of a picture of its schema.
//!
//! Within a run, a *stand-in* is a map of its properties, with one more entry for the rest of it. It leaves
//! the run as a node or an edge. Its id is negative.

use std::sync::Arc;

use super::{Datum, Map, map_of};
use crate::Result;

/// It sorts before every other key that is not empty.
const KEY: &str = "\0";

#[derive(Clone, Copy)]
pub struct StandIn<'a> {
    pub id: i64,
    /// A node's one label, or an edge's type.
    pub name: &'a str,
    /// For an edge, the stand-ins of its source and target.
    pub ends: Option<[&'a Datum; 2]>,
}

impl StandIn<'_> {
    pub fn with(self, mut properties: Vec<(Arc<str>, Datum)>) -> Result<Datum> {
        let ends = self.ends.into_iter().flatten().cloned();
        properties.push((
            KEY.into(),
            Datum::list([self.id.into(), self.name.into()].into_iter().chain(ends))?,
        ));
        Datum::map(properties)
    }

    /// The entries of `map`, without that which makes it a stand-in.
    pub fn properties(map: &Map) -> Result<Map> {
        match map.first() {
            Some((key, _)) if **key == *KEY && Datum::Map(map.clone()).stand_in().is_some() => {
                map_of(map[1..].to_vec())
            }
            _ => Ok(map.clone()),
        }
    }
}

impl Datum {
    pub fn stand_in(&self) -> Option<StandIn<'_>> {
        let Self::Map(map) = self else { return None };
        let (_, Self::List(parts)) = map.first().filter(|(key, _)| **key == *KEY)? else {
            return None;
        };
        match &parts[..] {
            [Self::Int(id @ ..0), Self::Text(name)] => Some(StandIn { id: *id, name, ends: None }),
            [Self::Int(id @ ..0), Self::Text(name), source, target] => {
                Some(StandIn { id: *id, name, ends: Some([source, target]) })
            }
            _ => None,
        }
    }
}
