//! Ordered edges and selections.

use std::collections::BTreeSet;

use knotwork_storage::{Dir, EdgeId, EdgeRef, EdgeSelection, Index, Neighbor, ReadTx, Result};
use rand::Rng;

use crate::rules::{self, Rule};
use crate::workload::{self, TYPES};
use crate::{Model, queries, values};

pub(super) fn compare_order(
    tx: &ReadTx,
    model: &Model,
    ty: &str,
    rng: &mut impl Rng,
) -> Result<()> {
    let (node, dir) =
        (workload::some_node(model, rng), [Dir::Out, Dir::In, Dir::Both][rng.random_range(0..3)]);
    let (range, ordinal) = (super::range(rng, values::ordinal), |step: &Neighbor| {
        rules::value_of(&model.edges[&step.edge].props, "at")
    });
    let mut expected = queries::steps(tx, model, node, dir, Some(&[ty]))?;
    expected.retain(|step| super::is_within(&ordinal(step), &range));
    expected.sort_by(|a, b| rules::compare(&ordinal(a), &ordinal(b)));
    super::assert_from_both_ends(tx.ordered_neighbors_in(node, dir, ty, range)?, expected, rng)
}

/// A random selection, and the edges that it means.
pub(crate) fn selection(model: &Model, rng: &mut impl Rng) -> (EdgeSelection, BTreeSet<EdgeId>) {
    let (mut selection, mut edges) = (EdgeSelection::new(), Vec::from_iter(&model.edges));
    let [sources, targets] = [(); 2].map(|()| {
        let count = [0, 1, 1, 2, 3, 20][rng.random_range(0..6)];
        rng.random::<bool>()
            .then(|| Vec::from_iter((0..count).map(|_| workload::some_node(model, rng))))
    });
    if let Some(sources) = sources {
        edges.retain(|(_, edge)| sources.contains(&edge.source));
        selection = selection.sources(sources);
    }
    if let Some(targets) = targets {
        edges.retain(|(_, edge)| targets.contains(&edge.target));
        selection = selection.targets(targets);
    }
    let mut types = TYPES.to_vec();
    if rng.random_ratio(1, 3) {
        let range = super::range(rng, values::ordinal);
        types.retain(|ty| {
            model.rules.values().any(|rule| *rule == Rule::Index(Index::order(*ty, "at")))
        });
        edges.retain(|(_, edge)| super::is_within(&rules::value_of(&edge.props, "at"), &range));
        selection = selection.ordinals(range);
    }
    if rng.random() {
        types.retain(|_| rng.random_ratio(2, 3));
        selection = selection.types(&types);
    }
    (
        selection,
        edges
            .into_iter()
            .filter(|(_, edge)| types.contains(&&*edge.ty))
            .map(|(id, _)| *id)
            .collect(),
    )
}

pub(super) fn compare_selection(tx: &ReadTx, model: &Model, rng: &mut impl Rng) -> Result<()> {
    let (selection, expected) = selection(model, rng);
    let found: Vec<EdgeRef> = tx.select_edges(&selection)?.collect::<Result<_>>()?;
    assert_eq!(
        BTreeSet::from_iter(found.iter().map(|found| found.edge)),
        expected,
        "{selection:?}"
    );
    assert_eq!([found.len() as u64, tx.count_edges(&selection)?], [expected.len() as u64; 2]);
    for found in &found {
        let edge = &model.edges[&found.edge];
        assert_eq!(
            (found.source, Some(found.ty), found.target),
            (edge.source, tx.type_id(&edge.ty)?, edge.target)
        );
    }
    // Skipping some and reading some, each time from a new reader that has only the last one's token.
    let (mut rest, mut selection) = (found.into_iter(), selection);
    while rest.len() > 0 {
        assert_eq!(tx.count_edges(&selection)?, rest.len() as u64);
        let (mut reader, skipped) =
            (tx.select_edges(&selection)?, rng.random_range(0..rest.len() / 2 + 2));
        assert_eq!(reader.nth(skipped).transpose()?, rest.nth(skipped));
        assert_eq!(reader.next().transpose()?, rest.next());
        let token = reader.token().to_string().parse()?;
        drop(reader);
        selection = selection.resume(token);
    }
    Ok(())
}
