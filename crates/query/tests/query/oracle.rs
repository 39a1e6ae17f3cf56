//! Random statements, against an evaluator that shares no code with the engine.

use knotwork_query::{Query, QueryOptions, Rows, Strain, params};
use knotwork_storage::{Graph, ReadTx};
use knotwork_testkit::oracle::{Case, Check};

const STATEMENTS: usize = 45;

/// Set it to a number of seeds, for a longer run.
const SEEDS_VARIABLE: &str = "KNOTWORK_ORACLE_SEEDS";

/// The graphs are tiny, so all but the first force on what otherwise needs a large one.
fn ways() -> [(&'static str, QueryOptions); 6] {
    let strained = |threads, strain| QueryOptions::new().threads(threads).strain(strain);
    let tiny = Strain { tiny_chunks: true, ..Strain::default() };
    [
        ("plain", QueryOptions::new()),
        ("columns", strained(1, Strain { eager: true, ..Strain::default() })),
        ("threads and columns", strained(3, Strain { eager: true, ..tiny })),
        ("threads, no columns", strained(2, Strain { eager: true, without_columns: true, ..tiny })),
        ("spilling", strained(1, Strain { spilling: true, ..tiny })),
        ("as written", QueryOptions::new().optimise(false)),
    ]
}

fn verify(check: &Check, rows: knotwork_query::Result<Rows<'_>>) -> Result<(), String> {
    let cells =
        |row: knotwork_query::Row| Vec::from_iter(row.values().iter().map(ToString::to_string));
    let rows = rows.and_then(|rows| rows.map(|row| row.map(cells)).collect::<Result<Vec<_>, _>>());
    check.verify(&rows.map_err(|error| format!("{}\n{error}", check.text))?)
}

fn read_each_way(tx: &ReadTx, check: &Check) -> Result<(), String> {
    ways().iter().try_for_each(|(way, options)| {
        let rows = tx.query_with(&check.text, params! {}, options);
        verify(check, rows).map_err(|message| format!("{way}: {message}"))
    })
}

/// Every other write is committed, so reads see snapshots and open write transactions in turn.
fn run_seed(seed: u64) -> Result<(), String> {
    let (graph, mut case, ways) = (Graph::open_in_memory().unwrap(), Case::new(seed), ways());
    let mut tx = graph.write().unwrap();
    for statement in case.setup() {
        tx.query(statement, params! {}).unwrap();
    }
    tx.commit().unwrap();
    let mut open = None;
    for step in 0..STATEMENTS {
        let checks = if step >= STATEMENTS / 3 && step % 3 == 0 {
            let (check, (way, options)) =
                (case.next_write(), &ways[(seed as usize + step / 3) % ways.len()]);
            let (commits, tx) =
                (open.is_some(), open.get_or_insert_with(|| graph.write().unwrap()));
            verify(&check, tx.query_with(&check.text, params! {}, options))
                .map_err(|message| format!("{way}: {message}"))?;
            if let Some(tx) = open.take_if(|_| commits) {
                tx.commit().unwrap();
            }
            Vec::from_iter(case.dump())
        } else {
            vec![case.next_read()]
        };
        let snapshot = graph.read().unwrap();
        checks
            .iter()
            .try_for_each(|check| read_each_way(open.as_deref().unwrap_or(&snapshot), check))?;
    }
    Ok(())
}

#[test]
fn random_statements_agree_with_the_oracle() {
    let seeds = std::env::var(SEEDS_VARIABLE).map_or(40, |seeds| seeds.parse().unwrap());
    let failures =
        (0..seeds).filter_map(|seed| Some(format!("seed {seed}, {}", run_seed(seed).err()?)));
    let failures = Vec::from_iter(failures.take(8));
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}
