//! The main job at size: load a generated graph, reopen it, and traverse it, checking every answer.

use std::time::Instant;

use knotwork_storage::{AnyType, Dir, Graph, NodeId};
use knotwork_testkit::Rmat;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::Result;

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

const HOPS: usize = 2_000_000;

#[derive(clap::Args)]
pub struct Arguments {
    /// The graph has 2 to this power of nodes
    #[arg(long, default_value_t = 19, value_parser = clap::value_parser!(u32).range(1..=30))]
    scale: u32,
    /// How many edges it has
    #[arg(long, default_value_t = 5_000_000)]
    edges: usize,
}

pub fn run(arguments: &Arguments) -> Result {
    let (generator, folder) = (Rmat::new(arguments.scale, 1), tempfile::tempdir()?);
    let (nodes, path) = (generator.nodes(), folder.path().join("rmat.knot"));
    let edges: Vec<_> = generator.take(arguments.edges).collect();
    let (count, own_heap) = (edges.len() as f64, HEAP.current_usage());
    HEAP.reset_peak_usage();

    let start = Instant::now();
    let graph = Graph::open(&path)?;
    Rmat::load(&graph, nodes, edges.iter().copied())?;
    graph.close()?;
    let seconds = start.elapsed().as_secs_f64();
    println!("load and close  {seconds:.2} s, {:.2} million edges/s", count / seconds / 1e6);
    println!("peak heap       {} MiB", (HEAP.peak_usage() - own_heap) >> 20);
    println!("file            {:.1} bytes an edge", std::fs::metadata(&path)?.len() as f64 / count);

    let start = Instant::now();
    let graph = Graph::open_read_only(&path)?;
    let tx = graph.read()?;
    println!("reopen          {:.2} ms", start.elapsed().as_secs_f64() * 1e3);

    let mut sums = vec![0; nodes as usize + 1];
    edges.iter().for_each(|(source, _, target)| sums[source.0 as usize] += target.0);
    let (mut rng, mut neighbors) = (SmallRng::seed_from_u64(2), Vec::new());
    for pass in ["first pass", "second pass"] {
        let sources: Vec<_> = (0..HOPS).map(|_| NodeId(rng.random_range(1..=nodes))).collect();
        let (start, mut sum) = (Instant::now(), 0);
        for &source in &sources {
            tx.neighbor_ids(source, Dir::Out, AnyType, &mut neighbors)?;
            sum += neighbors.iter().map(|node| node.0).sum::<u64>();
        }
        println!(
            "one hop         {:.0} ns, {pass}",
            start.elapsed().as_secs_f64() * 1e9 / HOPS as f64
        );
        if sum != sources.iter().map(|source| sums[source.0 as usize]).sum::<u64>() {
            return Err("the traversal found other neighbours than were loaded".into());
        }
    }
    for (name, tree) in graph.stats()?.trees.into_iter().filter(|(_, tree)| tree.pages() > 1) {
        println!(
            "{name:<15} {:.1} bytes an edge, {:.0}% full",
            tree.bytes as f64 / count,
            tree.fill() * 100.0
        );
    }
    Ok(())
}
