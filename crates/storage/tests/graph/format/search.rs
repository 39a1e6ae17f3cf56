//! `search.db`: vector indexes, positions and scopes of several names, with a log that splits a partition.
//! The file was written by [`fill`], so what that does must never change.

use knotwork_storage::*;

use super::{everything, open};

const FILES: [(&str, &[u8]); 2] =
    [("db", include_bytes!("v1/search.db")), ("db-wal", include_bytes!("v1/search.db-wal"))];

fn vector(number: u32, dimensions: u32) -> Vec<f32> {
    (0..dimensions).map(|at| ((number + 1) * (at + 3) * 7919 % 101) as f32 - 50.0).collect()
}

fn add(graph: &Graph, numbers: std::ops::Range<u32>) -> Result<()> {
    let mut tx = graph.write()?;
    for number in numbers {
        let (text, wide) =
            (format!("fn readNote{number}(the_path)"), Value::Vector(vector(number, 130).into()));
        let props = props! { "name" => text, "tags" => vec!["a b", "c"], "wide" => wide, "list" => vector(number, 3) };
        let node = tx.create_node(["A", "B"][number as usize % 2], props)?;
        tx.create_edge(
            node,
            ["R", "S"][number as usize % 2],
            NodeId(1),
            props! { "list" => vector(number, 3) },
        )?;
    }
    tx.commit().map(drop)
}

fn fill(graph: &Graph) -> Result<()> {
    let (mut tx, nodes) = (graph.write()?, || Scope::labels(["A", "B"]));
    for (name, split) in
        [("code", Split::Identifiers), ("spaces", Split::Whitespace), ("whole", Split::Whole)]
    {
        tx.create_index(
            name,
            Index::text(nodes(), ["name", "tags"], Analyzer::new().split(split)),
        )?;
    }
    tx.create_index("cosine", Index::vector(nodes(), "wide", Metric::Cosine, Some(130)))?;
    tx.create_index("dot", Index::vector(Scope::label("A"), "list", Metric::Dot, None))?;
    tx.create_index(
        "distance",
        Index::vector(Scope::edge_types(["R", "S"]), "list", Metric::Euclidean, None),
    )?;
    tx.commit()?;
    add(graph, 0..16)?;
    graph.checkpoint()?;
    add(graph, 16..22)
}

#[test]
fn stored_codes_and_positions_are_those_that_the_rows_give_today() {
    let model = Graph::open_in_memory().unwrap();
    fill(&model).unwrap();
    for read_only in [true, false] {
        let graph = open(&FILES, read_only);
        let tx = graph.read().unwrap();
        assert_eq!(everything(&tx), everything(&model.read().unwrap()));
        assert_eq!((graph.recovery().unwrap().commits, graph.verify().unwrap().len()), (1, 0));
        let phrase = TextQuery::any("name:\"read note 20\" AND tags:\"a b\"").lucene();
        let both = Search::new().text("code", phrase).vector("cosine", vector(20, 130));
        assert_eq!(
            tx.search(both).map(|hits| (hits[0].id, hits[0].score)).unwrap(),
            (NodeId(21), 2.0 / 61.0)
        );
        assert_eq!(
            tx.search(Search::<EdgeId>::new().vector("distance", vector(3, 3))).unwrap()[0].id,
            EdgeId(4)
        );
    }
}
