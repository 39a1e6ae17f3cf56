//! Vector search, against scores worked out from the model's vectors.

use knotwork_storage::{EdgeId, Metric, NodeId, ReadTx, Result, Scope, Search};
use rand::Rng;

use crate::model::PropMap;
use crate::{rules, values};

pub(super) fn compare(
    tx: &ReadTx,
    index: &str,
    (scope, property, metric): (&Scope, &str, Metric),
    members: &[(u64, &PropMap)],
    rng: &mut impl Rng,
) -> Result<()> {
    let query = [(); values::DIMENSIONS].map(|()| rng.random_range(0.5..2.0_f32));
    let sum = |term: &dyn Fn(usize) -> f64| (0..query.len()).map(term).sum::<f64>();
    let score = |vector: Vec<f64>| {
        let (own, product) =
            (|at: usize| f64::from(query[at]), sum(&|at| f64::from(query[at]) * vector[at]));
        match metric {
            Metric::Euclidean => sum(&|at| (own(at) - vector[at]).powi(2)).sqrt(),
            _ if product == 0.0 => 0.0,
            _ => product / (sum(&|at| own(at).powi(2)) * sum(&|at| vector[at].powi(2))).sqrt(),
        }
    };
    let parity = rng.random_range(0..3);
    let expected = members.iter().filter(|(id, _)| id % 2 != parity);
    let expected = Vec::from_iter(expected.filter_map(|(id, props)| {
        Some((*id, score(rules::numbers(&rules::value_of(props, property))?)))
    }));
    let found = if scope.is_edges() {
        let search = Search::new().vector(index, query).filter(|id: EdgeId| Ok(id.0 % 2 != parity));
        Vec::from_iter(tx.search(search.top(usize::MAX))?.iter().map(|hit| (hit.id.0, hit.score)))
    } else {
        let among = (0..=tx.last_node_id()?.0).filter(|id| id % 2 != parity).map(NodeId);
        let search = Search::new().vector(index, query).among(among);
        Vec::from_iter(tx.search(search.top(usize::MAX))?.iter().map(|hit| (hit.id.0, hit.score)))
    };
    let is_expected = |&(id, score): &(u64, f64)| {
        expected.iter().any(|own| own.0 == id && (own.1 - score).abs() < 1e-5)
    };
    assert!(
        found.len() == expected.len() && found.iter().all(is_expected),
        "{found:?} {expected:?}"
    );
    assert!(found.is_sorted_by(|a, b| metric.nearness(a.1) >= metric.nearness(b.1)));
    Ok(())
}
