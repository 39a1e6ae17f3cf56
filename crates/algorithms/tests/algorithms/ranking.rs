use knotwork_algorithms::*;
use knotwork_storage::Dir;

use crate::{Case, assert_near, cases, list};

#[test]
fn ranks_are_a_fixed_point_of_the_random_walk() {
    for (case, personal) in cases(300, 0).zip([false, true, true].into_iter().cycle()) {
        let (count, settings) = (case.plain.node_count(), PageRank::new().damping(0.7));
        let settings = if personal {
            settings.personalized([(case.node(1), 3.0), (case.node(2), 1.0)])
        } else {
            settings
        };
        let (ranks, mut weights, mut walked) =
            (list(settings.run(&case.view, &case.cx)), vec![0.0; count], vec![0.0; count]);
        case.edges().for_each(|(from, _, weight)| weights[from] += weight);
        case.edges().filter(|edge| edge.2 > 0.0).for_each(|(from, to, weight)| {
            walked[to] += 0.7 * ranks[from] * weight / weights[from]
        });
        let jumping = 1.0 - walked.iter().sum::<f64>();
        let landing = |node: usize| {
            if personal { *[0.0, 0.75, 0.25].get(node).unwrap_or(&0.0) } else { 1.0 / count as f64 }
        };
        assert_near(&ranks, (0..count).map(|node| walked[node] + jumping * landing(node)));
    }
}

#[test]
fn eigenvector_centrality_is_an_eigenvector() {
    for case in cases(30, 1).skip(16) {
        let (values, mut product) = (
            list(Eigenvector::new().run(&case.view, &case.cx)),
            vec![0.0; case.plain.node_count()],
        );
        case.edges().for_each(|(from, to, weight)| product[to] += weight * values[from]);
        let length = product.iter().map(|value| value * value).sum::<f64>().sqrt();
        assert!(values.iter().all(|&value| value >= 0.0));
        assert_near(&values, product.iter().map(|value| value / length));
    }
}

#[test]
fn distance_centralities_and_degrees_follow_their_definitions() {
    for case in cases(20, 1) {
        let (Case { view, cx, .. }, all) = (&case, 0..case.plain.node_count());
        let distances = Vec::from_iter(all.clone().map(|source| case.distances(source)));
        let to = |node: usize| {
            Vec::from_iter(
                all.clone()
                    .filter(|&other| other != node)
                    .filter_map(|other| distances[other][node]),
            )
        };
        assert_near(
            &list(Harmonic::new().run(view, cx)),
            all.clone().map(|node| to(node).iter().map(|distance| 1.0 / distance).sum()),
        );
        let close = |node| {
            (to(node).len() as f64).powi(2)
                / to(node).iter().sum::<f64>().max(1.0)
                / (all.len() - 1) as f64
        };
        assert_near(&list(Closeness::new().run(view, cx)), all.clone().map(close));

        fn paths(case: &Case, distances: &[Option<f64>], to: usize) -> f64 {
            let tight = case.edges().filter(|&(a, b, weight)| {
                b == to
                    && distances[to].is_some()
                    && distances[a].map(|d| d + weight) == distances[to]
            });
            if distances[to] == Some(0.0) {
                1.0
            } else {
                tight.map(|(from, ..)| paths(case, distances, from)).sum()
            }
        }
        let counts =
            Vec::from_iter(all.clone().map(|from| {
                Vec::from_iter(all.clone().map(|to| paths(&case, &distances[from], to)))
            }));
        let share = |s: usize, v: usize, t: usize| match distances[s][v].zip(distances[v][t]) {
            Some((a, b)) if s != v && v != t && Some(a + b) == distances[s][t] => {
                counts[s][v] * counts[v][t] / counts[s][t]
            }
            _ => 0.0,
        };
        let between = |v| {
            all.clone().map(|s| all.clone().map(|t| share(s, v, t)).sum::<f64>()).sum::<f64>()
                / if view.is_directed() { 1.0 } else { 2.0 }
        };
        assert_near(&list(Betweenness::new().run(view, cx)), all.clone().map(between));

        for (dir, out, into) in
            [(Dir::Out, true, false), (Dir::In, false, true), (Dir::Both, true, view.is_directed())]
        {
            let count = |node| {
                case.edges().filter(|&(a, b, _)| (out && a == node) || (into && b == node)).count()
                    as u64
            };
            assert!(list(degree(view, dir, cx)).into_iter().eq(all.clone().map(count)));
        }
    }
}

#[test]
fn a_sample_estimates_the_whole_and_repeats_with_its_seed() {
    let Case { view, cx, .. } = cases(500, 1).last().unwrap();
    let run =
        |count, seed| list(Betweenness::new().samples(count).run(&view, &cx.clone().seed(seed)));
    let (exact, sampled) = (list(Betweenness::new().run(&view, &cx)), run(150, 1));
    let error: f64 = exact.iter().zip(&sampled).map(|(a, b)| (a - b).abs()).sum();
    assert!(error < 0.3 * exact.iter().sum::<f64>());
    assert!(sampled == run(150, 1) && sampled != run(150, 2));
}

#[test]
fn katz_and_hits_solve_their_equations() {
    for case in cases(40, 1) {
        let along = |values: &[f64], is_forward: bool| {
            let mut sums = vec![0.0; values.len()];
            for (a, b, weight) in case.edges() {
                let (from, to) = if is_forward { (a, b) } else { (b, a) };
                sums[to] += weight * values[from];
            }
            sums
        };
        let katz = list(Katz::new().alpha(0.005).run(&case.view, &case.cx));
        let own = Vec::from_iter(katz.iter().zip(along(&katz, true)).map(|(x, y)| x - 0.005 * y));
        assert!(own[0] > 0.0);
        assert_near(&own, vec![own[0]; own.len()]);
        assert_near(&[katz.iter().map(|value| value * value).sum()], [1.0]);

        let scaled = |values: Vec<f64>| {
            let total: f64 = values.iter().sum();
            values.into_iter().map(move |value| value / total)
        };
        let scores = Hits::new().run(&case.view, &case.cx).unwrap();
        let [authorities, hubs] = [scores.authorities, scores.hubs].map(|it| list(Ok(it)));
        assert_near(&authorities, scaled(along(&hubs, true)));
        assert_near(&hubs, scaled(along(&authorities, false)));
    }
    let dense = cases(40, 1).last().unwrap();
    let message = Katz::new().alpha(2.0).run(&dense.view, &dense.cx).unwrap_err().to_string();
    assert!(message.contains("choose a smaller one"), "{message}");
}
