//! The body of the importers' targets.

use knotwork_exchange::{FileOptions, Format, Import};
use knotwork_storage::Graph;

/// Imports `bytes`. That either fails and adds nothing, or adds what it says to a sound graph.
pub fn import(bytes: &[u8], format: Option<Format>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    // A few bytes can honestly ask for billions of nodes.
    if matches!(format, None | Some(Format::MatrixMarket | Format::Dimacs | Format::Pajek))
        && bytes.windows(6).any(|run| run.iter().all(u8::is_ascii_digit))
        && bytes.iter().any(|byte| format.is_some() || b"*%p".contains(byte))
    {
        return;
    }
    let whole = format.into_iter().fold(Import::new().graph(file.path()), Import::format);
    let table = || Import::new().nodes(&[], file.path());
    let escaped = table().options(FileOptions::new().escape('\\').quote(Some('\'')).skip_footer(1));
    for import in
        [whole].into_iter().chain([table(), escaped].into_iter().filter(|_| format.is_none()))
    {
        let Ok(plan) = import.skip_bad_rows(true).survey() else { continue };
        let graph = Graph::open_in_memory().unwrap();
        let files = plan.load(&graph, |_| ()).unwrap_or_default();
        let said = files.iter().fold((0, 0), |sum, file| (sum.0 + file.nodes, sum.1 + file.edges));
        let tx = graph.read().unwrap();
        assert_eq!((tx.node_count().unwrap(), tx.edge_count().unwrap()), said);
        assert!(graph.verify().unwrap().is_empty());
    }
}
