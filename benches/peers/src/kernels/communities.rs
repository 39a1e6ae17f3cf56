//! Louvain, Leiden and exact betweenness beside NetworKit and igraph, on simple undirected graphs
//! without weights. igraph has one thread, and the others two.

use knotwork_algorithms::{Betweenness, Context, CsrOptions, Leiden, Louvain};

use super::{Input, THREADS, knotwork, python, time};
use crate::report::{Kernel, Results, Shape, Work};

pub fn run(results: &mut Results) {
    for (shape, large, small) in [
        (Shape::Rmat, Input::rmat(17, 1_250_000), Input::rmat(13, 80_000)),
        (Shape::Roads, Input::roads(512), Input::roads(96)),
        (Shape::Clustered, Input::clustered(1 << 17), Input::clustered(1 << 13)),
    ] {
        for (kernel, name, input) in [
            (Kernel::Louvain, "louvain", &large),
            (Kernel::Leiden, "leiden", &large),
            (Kernel::Betweenness, "betweenness", &small),
        ] {
            let (milliseconds, own) = ours(kernel, input);
            let peers = python::run("communities.py", input, &[name.into()]);
            for (engine, milliseconds, digest) in
                [("Knotwork".into(), milliseconds, own)].into_iter().chain(peers)
            {
                let engine = Results::engine(&engine);
                results.add(Work::Algorithm(shape, kernel), engine, milliseconds);
                if kernel == Kernel::Betweenness {
                    assert!((digest / own - 1.0).abs() < 1e-9, "{engine} differs in betweenness");
                } else {
                    results.add(Work::Modularity(shape, kernel), engine, digest);
                }
            }
        }
    }
}

/// The time, and the modularity or the sum of the squares of the centralities.
fn ours(kernel: Kernel, input: &Input) -> (f64, f64) {
    let ((_folder, graph), cx) = (knotwork::load(input), &Context::new().threads(THREADS));
    let view = &CsrOptions::new().undirected(true).build(&graph.read().unwrap(), cx).unwrap();
    let score = |found: &_| Louvain::new().modularity(view, found, cx).unwrap();
    let (_, milliseconds, digest) = match kernel {
        Kernel::Louvain => {
            time(kernel, || Louvain::new().run(view, cx).unwrap(), |found| score(&found))
        }
        Kernel::Leiden => time(
            kernel,
            || Leiden::new().run(view, cx).unwrap(),
            |found| score(found.communities()),
        ),
        _ => time(
            kernel,
            || Betweenness::new().run(view, cx).unwrap(),
            |found| found.as_slice().iter().map(|value| value * value).sum(),
        ),
    };
    (milliseconds, digest)
}
