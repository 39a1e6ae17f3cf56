//! The body of the importers' targets.

use knotwork_exchange::{Format, Import};
use knotwork_storage::{Cancel, Graph};

/// Imports `bytes`. That either fails and adds nothing, or adds what it says to a sound graph.
pub fn import(bytes: &[u8], format: Option<Format>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let cancel = Cancel::new();
    let whole = format.into_iter().fold(Import::new().graph(file.path()), Import::format);
    let tables = format.is_none().then(|| Import::new().nodes(&[], file.path()));
    for import in [whole].into_iter().chain(tables) {
        let Ok(plan) = import.skip_bad_rows(true).cancelled_by(&cancel).survey() else { continue };
        // A few bytes can honestly ask for billions of nodes.
        if !matches!(format, Some(Format::JsonLines | Format::GraphMl))
            && bytes.windows(6).any(|run| run.iter().all(u8::is_ascii_digit))
        {
            cancel.cancel();
        }
        let graph = Graph::open_in_memory().unwrap();
        let said =
            plan.load(&graph, |_| ()).map_or((0, 0), |files| (files[0].nodes, files[0].edges));
        let tx = graph.read().unwrap();
        assert_eq!((tx.node_count().unwrap(), tx.edge_count().unwrap()), said);
        assert!(graph.verify().unwrap().is_empty());
    }
}
