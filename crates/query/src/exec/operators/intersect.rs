//! The nodes that two known nodes both lead to, which closes a cycle in a pattern.
//!
//! For each row, the shorter list of edges is read and the longer is searched, so the work follows the
//! smaller degree. When many rows in turn share a node, its list goes into a hash table instead.

use rustc_hash::FxHashMap;

use super::expand::{FoundEdges, has_edge};
use super::{Input, Operator};
use crate::Result;
use crate::datum::Edge;
use crate::exec::Cx;
use crate::exec::chunk::{Chunk, NO_ID, Vector};
use crate::exec::columns::Adjacency;
use crate::plan::{Intersect, Step};

/// A search of a sorted list costs about as much as this many looks at the table.
const LOOKS_A_SEARCH: u64 = 12;
/// Adding an edge to the table costs about this many looks.
const LOOKS_AN_INSERT: u64 = 8;
const FILTER_BITS: usize = 1 << 16;

/// One node's edges, by neighbour.
#[derive(Default)]
struct Table {
    node: u64,
    /// Sorted, so that the edges to one neighbour lie together, from the place that `first` has.
    edges: Vec<(u64, Edge)>,
    first: FxHashMap<u64, u32>,
    /// A bit for the low bits of each neighbour, which spares most looks at `first`.
    filter: Vec<u64>,
}

impl Table {
    fn fill(&mut self, adjacency: &mut Adjacency<'_>, node: u64) -> Result<()> {
        self.filter.resize(FILTER_BITS / 64, 0);
        self.edges
            .drain(..)
            .for_each(|(neighbor, _)| self.filter[neighbor as usize % FILTER_BITS / 64] = 0);
        self.first.clear();
        self.node = node;
        adjacency.each(node, |list, index| {
            self.edges.push((list.neighbors[index], list.edge(index)));
            Ok(true)
        })?;
        self.edges.sort_by_key(|(neighbor, _)| *neighbor);
        self.first.shrink_to(4 * self.edges.len());
        for (place, &(neighbor, _)) in self.edges.iter().enumerate().rev() {
            self.first.insert(neighbor, place as u32);
            self.filter[neighbor as usize % FILTER_BITS / 64] |= 1 << (neighbor % 64);
        }
        Ok(())
    }

    #[inline(always)]
    fn get(&self, neighbor: u64) -> impl Iterator<Item = Edge> {
        let may_have =
            self.filter[neighbor as usize % FILTER_BITS / 64] >> (neighbor % 64) & 1 == 1;
        let first = may_have.then(|| self.first.get(&neighbor)).flatten();
        let edges = first.map_or(&[][..], |&first| &self.edges[first as usize..]);
        edges.iter().take_while(move |(other, _)| *other == neighbor).map(|(_, edge)| *edge)
    }
}

pub(super) struct Intersection<'a> {
    step: &'a Step,
    intersect: &'a Intersect,
    sides: [Adjacency<'a>; 2],
    input: Input,
    nodes: [Vec<u64>; 2],
    /// For each side, the node whose edges are in its table.
    tables: [Table; 2],
    /// For each side, its last node and what searching for it has cost, in looks.
    runs: [(u64, u64); 2],
    /// The common neighbour and the two edges of each match for the present row.
    matches: Vec<(u64, [Edge; 2])>,
    given: usize,
}

impl<'a> Intersection<'a> {
    pub(super) fn new(step: &'a Step, intersect: &'a Intersect, cx: &mut Cx<'a>) -> Result<Self> {
        let sides = [
            Adjacency::new(&intersect.links[0].hop, cx)?,
            Adjacency::new(&intersect.links[1].hop, cx)?,
        ];
        let (input, nodes, tables, runs, matches) = Default::default();
        Ok(Self { step, intersect, sides, input, nodes, tables, runs, matches, given: 0 })
    }

    /// The side whose table to use for `nodes`, if either has one or has earned one.
    fn choose_table(&mut self, nodes: [u64; 2], degrees: [u64; 2]) -> Result<Option<usize>> {
        let search_cost = degrees[0].min(degrees[1]) * LOOKS_A_SEARCH;
        for side in (0..2).filter(|side| degrees[1 - side] <= search_cost) {
            if self.tables[side].node == nodes[side] {
                return Ok(Some(side));
            }
            let (node, spent) = &mut self.runs[side];
            *spent = search_cost + if *node == nodes[side] { *spent } else { 0 };
            *node = nodes[side];
            if *spent > degrees[side] * LOOKS_AN_INSERT + degrees[1 - side] {
                return self.tables[side]
                    .fill(&mut self.sides[side], nodes[side])
                    .map(|()| Some(side));
            }
        }
        Ok(None)
    }

    fn find_matches(&mut self, cx: &mut Cx<'a>) -> Result<()> {
        let (row, tx) = (self.input.row, cx.tx);
        let nodes = [self.nodes[0][row], self.nodes[1][row]];
        self.matches.clear();
        if nodes.contains(&NO_ID) {
            return Ok(());
        }
        let degrees = [self.sides[0].list_len(nodes[0])?, self.sides[1].list_len(nodes[1])?];
        let table = self.choose_table(nodes, degrees)?;
        let searched = table.unwrap_or(usize::from(degrees[1] > degrees[0]));
        let ([first, second], matches) = (&mut self.sides, &mut self.matches);
        let (searched_side, read_side) =
            if searched == 0 { (first, second) } else { (second, first) };
        let mut add = |neighbor, found, read| {
            matches.push((neighbor, if searched == 0 { [found, read] } else { [read, found] }))
        };
        let read = match table.map(|side| &self.tables[side]) {
            Some(table) => read_side.each(nodes[1 - searched], |list, index| {
                let neighbor = list.neighbors[index];
                table.get(neighbor).for_each(|found| add(neighbor, found, list.edge(index)));
                Ok(true)
            }),
            None => read_side.each(nodes[1 - searched], |list, index| {
                for part in &mut searched_side.parts {
                    let found = part.between(tx, nodes[searched], list.neighbors[index])?;
                    (0..found.len()).for_each(|at| {
                        add(list.neighbors[index], found.edge(at), list.edge(index))
                    });
                }
                Ok(true)
            }),
        };
        for (side, link) in self.intersect.links.iter().enumerate() {
            for &slot in &link.differs_from {
                if slot == self.intersect.links[0].edge {
                    matches.retain(|(_, [first, second])| first.id() != second.id());
                } else if !matches.is_empty() {
                    let other = cx.vector(&self.input.chunk, slot);
                    matches.retain(|(_, edges)| !has_edge(&other, row, edges[side].id().0));
                }
            }
        }
        cx.admit(size_of_val(&matches[..]))?;
        cx.spend(1 + read? / 8)
    }
}

impl<'a> Operator<'a> for Intersection<'a> {
    fn push(&mut self, chunk: Chunk, cx: &mut Cx<'a>) -> Result<()> {
        for side in 0..2 {
            self.nodes[side] = cx.node_ids(&chunk, self.intersect.links[side].from)?;
            self.sides[side].prepare(cx, &self.nodes[side])?;
        }
        self.input.set(chunk);
        Ok(())
    }

    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>> {
        if self.input.is_done() {
            return Ok(None);
        } else if self.intersect.only_counts {
            let mut counts = Vec::with_capacity(self.input.chunk.len);
            while !self.input.is_done() {
                self.find_matches(cx)?;
                counts.push(self.matches.len() as u64);
                self.input.row += 1;
            }
            let mut chunk = std::mem::take(&mut self.input.chunk);
            chunk.drop_columns(&self.step.drops);
            chunk.multiply(counts);
            return Ok(Some(chunk));
        }
        let (links, capacity) = (&self.intersect.links, self.input.capacity(cx));
        let (mut parents, mut neighbors) = (Vec::new(), Vec::new());
        let mut edges = links.each_ref().map(|link| FoundEdges::new(self.step, link, cx));
        while !self.input.is_done() && parents.len() < capacity {
            if self.given == 0 {
                self.find_matches(cx)?;
                // The order must not depend on which way they were found.
                self.matches.sort_unstable_by_key(|(neighbor, edges)| {
                    (*neighbor, edges[0].id(), edges[1].id())
                });
            }
            for &(neighbor, pair) in
                self.matches[self.given..].iter().take(capacity - parents.len())
            {
                parents.push(self.input.row as u32);
                neighbors.push(neighbor);
                edges.iter_mut().zip(pair).for_each(|(all, edge)| all.push(edge));
                self.given += 1;
            }
            if self.given == self.matches.len() {
                (self.given, self.input.row) = (0, self.input.row + 1);
            }
        }
        let mut chunk = self.input.output(&parents, self.step);
        edges
            .into_iter()
            .zip(links)
            .for_each(|(found, link)| found.put_in(&mut chunk, self.step, link));
        chunk.set(links[0].to.slot, Vector::Nodes(neighbors));
        Ok(Some(chunk))
    }

    fn reset(&mut self) {
        (self.input, self.given) = Default::default();
    }
}
