//! Builds a small graph in a file, reopens it, walks it and ranks it.

use knotwork::algorithms::{Context, Csr, PageRank};
use knotwork::{Dir, Graph, props};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("knots.knot");

    let graph = Graph::open(&path)?;
    let mut tx = graph.write()?;
    let mut knot = |name: &str| tx.create_node("Knot", props! { "name" => name });
    let (overhand, reef, surgeons) = (knot("overhand")?, knot("reef")?, knot("surgeon's")?);
    let (fishermans, water) = (knot("fisherman's")?, knot("water")?);
    for (knot, base) in
        [(reef, overhand), (surgeons, reef), (fishermans, overhand), (water, overhand)]
    {
        tx.create_edge(knot, "BUILDS_ON", base, props! {})?;
    }
    tx.commit()?;
    graph.close()?;

    let tx = Graph::open(&path)?.read()?;
    println!("Reopened {} nodes and {} edges.", tx.node_count()?, tx.edge_count()?);
    let name = |node| -> knotwork::Result<String> {
        let name = tx.node(node)?.get("name")?.and_then(|name| name.as_str().map(str::to_owned));
        Ok(name.unwrap_or_default())
    };

    println!("\nBuilt on the overhand knot:");
    for step in tx.neighbors(overhand, Dir::In, "BUILDS_ON")? {
        println!("  {}", name(step?.neighbor)?);
    }

    println!("\nPageRank:");
    let ranks = PageRank::new().run(&Csr::build(&tx)?, &Context::new())?;
    for (node, rank) in ranks.top(5) {
        println!("  {rank:.3}  {}", name(node)?);
    }
    Ok(())
}

/// Stands in for the crate `knotwork`, which re-exports these. Your own program depends on that
/// crate, and leaves this out.
mod knotwork {
    pub use knotwork_algorithms as algorithms;
    pub use knotwork_storage::*;
}
