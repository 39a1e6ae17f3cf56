use knotwork_storage::*;
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::small_graph;

#[test]
fn the_nearest_are_those_of_a_plain_comparison() {
    let rng = &mut SmallRng::seed_from_u64(1);
    // In the row, in one chunk, and in several.
    for (dimensions, count) in [(3, 50), (40, 3000), (700, 1200)] {
        let mut vector = || Vec::from_iter((0..dimensions).map(|_| rng.random_range(-1.0..1.0f32)));
        let (mut tx, probe, mut all) = (small_graph().write().unwrap(), vector(), Vec::new());
        let hub = tx.create_node("V", props! {}).unwrap();
        for n in 0..count {
            let (floats, label) = (vector(), if n % 5 == 0 { "Other" } else { "V" });
            let value = if n % 7 == 0 {
                floats.clone().into()
            } else {
                Value::Vector(floats.clone().into())
            };
            let node = tx.create_node(label, props! { "v" => value }).unwrap();
            (0..2)
                .filter(|_| label == "V")
                .for_each(|_| _ = tx.create_edge(hub, "T", node, props! {}).unwrap());
            all.extend((label == "V").then_some((node, floats)));
        }
        let dot = |a: &[f32], b: &[f32]| {
            a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>()
        };
        for metric in [Metric::Cosine, Metric::Dot, Metric::Euclidean] {
            let score = |v: &[f32]| match metric {
                Metric::Cosine => dot(v, &probe) / (dot(v, v) * dot(&probe, &probe)).sqrt(),
                Metric::Dot => dot(v, &probe),
                _ => (dot(v, v) - 2.0 * dot(v, &probe) + dot(&probe, &probe)).sqrt(),
            };
            let mut expected: Vec<_> = all.iter().map(|(node, v)| (*node, score(v))).collect();
            expected.sort_by(|a, b| {
                if metric == Metric::Euclidean { a.1.total_cmp(&b.1) } else { b.1.total_cmp(&a.1) }
            });
            let query = VectorQuery::new("v", probe.clone(), metric).top(7).threads(3);
            let hits = tx.nearest("V", &query).unwrap();
            assert!(
                hits.len() == 7
                    && hits
                        .iter()
                        .zip(expected)
                        .all(|(hit, (node, score))| hit.id == node
                            && (hit.score - score).abs() < 1e-4)
            );
            assert_eq!(tx.traverse([hub]).out("T").nearest(&query.threads(1)).unwrap(), hits);
        }
    }
}

#[test]
fn a_wrong_dimension_or_a_nan_is_refused_clearly() {
    let mut tx = small_graph().write().unwrap();
    let vector = |floats: &'static [f32]| props! { "v" => Value::Vector(floats.into()) };
    let search = |tx: &ReadTx, probe: &[f32]| {
        tx.nearest("V", &VectorQuery::new("v", probe, Metric::Cosine)).unwrap_err().to_string()
    };
    tx.create_node("V", vector(&[1.0, 2.0])).unwrap();
    assert!(tx.create_node("V", vector(&[1.0, f32::NAN])).unwrap_err().to_string().contains("NaN"));
    assert!(search(&tx, &[1.0, f32::NAN]).contains("NaN"));
    assert!(
        search(&tx, &[1.0; 3])
            .contains("node 1: it has 2 dimensions, and the vector to search for has 3")
    );
    tx.create_constraint("flat", Constraint::vector(Scope::label("V"), "v", 2)).unwrap();
    assert!(
        tx.create_node("V", vector(&[1.0]))
            .unwrap_err()
            .to_string()
            .contains("Vector(2), but on node 2 it is vector([1.0]) of 1 dim")
    );
}
