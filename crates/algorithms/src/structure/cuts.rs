//! Articulation points and bridges (Hopcroft and Tarjan, "Efficient algorithms for graph manipulation",
//! 1973). A depth-first search notes how far back each subtree has an edge. Where that is no further
//! than the subtree's parent, the parent holds it on; where it is not even so far, one edge does.

use knotwork_storage::{NodeId, Result};

use super::Link;
use crate::catalog::{Algorithm, Gives, Outcome};
use crate::{Context, Csr};

pub(crate) const ARTICULATION_POINTS: Algorithm = Algorithm::new(
    "articulationPoints",
    "The nodes without which their component falls apart, each with the number of pieces",
    Gives::NUMBERS,
    |job| articulation_points(job.view, job.cx).map(Outcome::listed),
);

pub(crate) const BRIDGES: Algorithm = Algorithm::new(
    "bridges",
    "The edges without which their component falls apart",
    Gives::Links("weight"),
    |job| bridges(job.view, job.cx).map(Outcome::Links),
)
.weighted();

const UNSEEN: u32 = 0;

/// The nodes without which their weak component falls apart, in the order of their ids. Each comes
/// with the number of pieces that would be left.
#[doc(alias = "cut_vertices")]
pub fn articulation_points(view: &Csr, cx: &Context) -> Result<Vec<(NodeId, u32)>> {
    let pieces = search(view, cx)?.pieces.into_iter().zip(0..);
    Ok(pieces.filter(|(count, _)| *count > 1).map(|(count, at)| (view.node(at), count)).collect())
}

/// The edges without which their weak component falls apart, in the order of their ends. Neither of
/// two edges between the same nodes is one, unless an undirected view has merged them.
pub fn bridges(view: &Csr, cx: &Context) -> Result<Vec<Link>> {
    let link = |source: u32, target: u32| {
        let row = view.out_edges(source);
        let (index, (_, weight)) =
            row.weighted().enumerate().find(|(_, (end, _))| *end == target)?;
        let (source, target) = (view.node(source), view.node(target));
        Some(Link { source, target, weight, edge: row.edge(index) })
    };
    // Only the child's rows are searched, since a hub can be the parent of many bridges.
    let into_child = |parent: u32, child: u32| {
        let reverse = view.in_edges(child);
        let (index, (_, weight)) =
            reverse.weighted().enumerate().find(|(_, (start, _))| *start == parent)?;
        let (source, target) = (view.node(parent), view.node(child));
        Some(Link { source, target, weight, edge: reverse.edge(index) })
    };
    let found = search(view, cx)?.bridges.into_iter().filter_map(|(parent, child)| {
        match view.is_directed() || child < parent {
            true => link(child, parent).or_else(|| into_child(parent, child)),
            false => into_child(parent, child),
        }
    });
    let mut links = Vec::from_iter(found);
    links.sort_unstable_by_key(|link| (link.source, link.target));
    Ok(links)
}

struct Cuts {
    /// For each vertex, how many pieces its component has without it.
    pieces: Vec<u32>,
    /// Each as the parent and the child in the search.
    bridges: Vec<(u32, u32)>,
}

/// A vertex on the search's path.
struct Visit<'a> {
    vertex: u32,
    /// Its neighbours that have not been tried, by edges out and by edges in.
    untried: [&'a [u32]; 2],
    /// The parent, until the edge that the search came by has been passed over.
    came_from: Option<u32>,
    /// The least number that its subtree has an edge to.
    lowest: u32,
}

fn search(view: &Csr, cx: &Context) -> Result<Cuts> {
    let count = view.vertex_bound();
    let (mut numbers, mut numbered) = (vec![UNSEEN; count], 0);
    let (mut cuts, mut path) = (Cuts { pieces: vec![0; count], bridges: Vec::new() }, Vec::new());
    for root in view.vertices() {
        let mut next = (numbers[root as usize] == UNSEEN).then_some(root);
        loop {
            if let Some(vertex) = next.take() {
                numbered += 1;
                cx.tick(numbered as usize, count)?;
                numbers[vertex as usize] = numbered;
                let incoming = if view.is_directed() { view.in_neighbors(vertex) } else { &[] };
                let came_from = path.last().map(|parent: &Visit<'_>| parent.vertex);
                // What lies above a vertex is one of its pieces.
                cuts.pieces[vertex as usize] = came_from.is_some().into();
                let untried = [view.out_neighbors(vertex), incoming];
                path.push(Visit { vertex, untried, came_from, lowest: numbered });
            }
            let Some(visit) = path.last_mut() else { break };
            match visit.untried.iter_mut().find_map(|row| row.split_off_first()) {
                Some(&other) if visit.came_from == Some(other) => visit.came_from = None,
                Some(&other) if numbers[other as usize] == UNSEEN => next = Some(other),
                Some(&other) => visit.lowest = visit.lowest.min(numbers[other as usize]),
                None => {
                    let (child, lowest) = (visit.vertex, visit.lowest);
                    path.pop();
                    let Some(parent) = path.last_mut() else { break };
                    let number = numbers[parent.vertex as usize];
                    parent.lowest = parent.lowest.min(lowest);
                    cuts.pieces[parent.vertex as usize] += u32::from(lowest >= number);
                    if lowest > number {
                        cuts.bridges.push((parent.vertex, child));
                    }
                }
            }
        }
    }
    Ok(cuts)
}
