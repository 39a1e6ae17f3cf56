//! Asking a graph and its model the same questions.

use std::collections::BTreeSet;

use knotwork_storage::{Dir, ExpandOpts, Neighbor, NodeId, ReadTx, Result, ResumeToken};
use rand::Rng;

use crate::Model;
use crate::workload::{self, LABELS, SPACE, TYPES};

/// Compares all rows, scans and counts, and `samples` random expansions, lookups and searches.
pub fn compare(tx: &ReadTx, model: &Model, samples: usize, rng: &mut impl Rng) -> Result<()> {
    assert_eq!(Model::observe(tx)?, *model);
    assert_eq!((tx.node_count()? as usize, tx.edge_count()? as usize), model.size());
    for (label, ty) in LABELS.into_iter().zip(TYPES) {
        let nodes: Vec<_> = model
            .nodes
            .iter()
            .filter(|(_, node)| node.labels.contains(label))
            .map(|(id, _)| *id)
            .collect();
        assert_eq!(
            (tx.label_count(label)?, tx.nodes_with_label(label)?.collect::<Result<_>>()?),
            (nodes.len() as u64, nodes)
        );
        let edges: Vec<_> =
            model.edges.iter().filter(|(_, edge)| edge.ty == ty).map(|(id, _)| *id).collect();
        assert_eq!(
            (tx.type_count(ty)?, tx.edges_of_type(ty)?.collect::<Result<_>>()?),
            (edges.len() as u64, edges)
        );
    }
    for dir in [Dir::Out, Dir::In] {
        let all = model.nodes.keys().map(|&node| {
            Ok(steps(tx, model, node, dir, None)?.into_iter().map(move |step| (node, step)))
        });
        assert_eq!(
            scan(tx, dir)?,
            all.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect::<Vec<_>>()
        );
    }
    for _ in 0..samples {
        compare_expansions(tx, model, rng)?;
        crate::finding::compare(tx, model, rng)?;
        if let (Some(space), key) = (tx.key_space(SPACE)?, workload::key(rng)) {
            assert_eq!(tx.node_by_key(space, &key)?, model.node_with_key(&key));
        }
    }
    Ok(())
}

fn scan(tx: &ReadTx, dir: Dir) -> Result<Vec<(NodeId, Neighbor)>> {
    let (mut found, (mut types, mut neighbors, mut edges)) = (Vec::new(), Default::default());
    for block in tx.adjacency(dir, ..)? {
        let block = block?;
        block.types(&mut types);
        block.neighbors(&mut neighbors);
        block.edges(&mut edges);
        for (node, range) in block.nodes() {
            found.extend(range.map(|at| {
                (node, Neighbor { ty: types[at], neighbor: neighbors[at], edge: edges[at] })
            }));
        }
    }
    Ok(found)
}

/// The steps from `node` by the model. The graph is asked only for the ids of the types.
pub(crate) fn steps(
    tx: &ReadTx,
    model: &Model,
    node: NodeId,
    dir: Dir,
    types: Option<&[&str]>,
) -> Result<Vec<Neighbor>> {
    let mut steps = BTreeSet::new();
    for (&edge, found) in
        model.edges.iter().filter(|(_, edge)| types.is_none_or(|types| types.contains(&&*edge.ty)))
    {
        for (wanted, from, neighbor) in [
            (dir != Dir::In, found.source, found.target),
            (dir != Dir::Out, found.target, found.source),
        ] {
            if wanted && from == node {
                steps.insert(Neighbor { ty: tx.type_id(&found.ty)?.unwrap(), neighbor, edge });
            }
        }
    }
    Ok(steps.into_iter().collect())
}

fn compare_expansions(tx: &ReadTx, model: &Model, rng: &mut impl Rng) -> Result<()> {
    let (node, dir) =
        (workload::some_node(model, rng), [Dir::Out, Dir::In, Dir::Both][rng.random_range(0..3)]);
    let types = [None, None, Some(&["Y"][..]), Some(&["Z", "X", "Z", "Unknown"]), Some(&[])]
        [rng.random_range(0..5)];
    let mut expected = steps(tx, model, node, dir, types)?;
    assert_eq!(tx.neighbors(node, dir, types)?.collect::<Result<Vec<_>>>()?, expected);
    assert_eq!(tx.degree(node, dir, types)?, expected.len() as u64);
    let mut ids = vec![NodeId(0)];
    tx.neighbor_ids(node, dir, types, &mut ids)?;
    assert!(ids.iter().eq(expected.iter().map(|step| &step.neighbor)));

    let target = workload::some_node(model, rng);
    let between: Vec<_> = steps(tx, model, node, Dir::Out, types)?
        .into_iter()
        .filter(|step| step.neighbor == target)
        .collect();
    assert_eq!(tx.count_edges_between(node, target, types)?, between.len() as u64);
    assert_eq!(tx.edges_between(node, target, types)?.collect::<Result<Vec<_>>>()?, between);

    // In pages, each from a new cursor that has only the last one's token.
    let (distinct, size, mut seen) =
        (rng.random::<bool>(), rng.random_range(1..9), BTreeSet::new());
    expected.retain(|step| seen.insert(step.neighbor) || !distinct);
    let (options, mut token, mut page) =
        (ExpandOpts::new().distinct_nodes(distinct), ResumeToken::default(), Vec::new());
    assert_eq!(
        tx.neighbors_with(node, dir, types, options)?.collect::<Result<Vec<_>>>()?,
        expected
    );
    for expected in expected.chunks(size).chain([&[][..]]) {
        let mut cursor = tx.neighbors_with(node, dir, types, options.batch(size).resume(token))?;
        cursor.clone().next_ids(&mut ids)?;
        assert_eq!((cursor.next_batch(&mut page)?, &page[..]), (!expected.is_empty(), expected));
        assert!(ids.iter().eq(expected.iter().map(|step| &step.neighbor)));
        token = cursor.token().to_string().parse()?;
    }
    Ok(())
}
