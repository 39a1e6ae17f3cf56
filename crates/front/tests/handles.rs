//! Handles that are used after their end, and panics.

#![cfg(test)]

use knotwork::query::{QueryOptions, Value};
use knotwork::{Graph, params};
use knotwork_front::{Code, Database, Result, Transaction};

fn count(tx: &Transaction) -> Result<u64> {
    tx.read(|tx| Ok(tx.node_count()?))
}

fn create(tx: &Transaction) -> Result<Value> {
    tx.call("create_node", Vec::new().into(), |options| options)
}

#[test]
fn closing_ends_transactions_and_stops_their_queries() {
    let database = Database::new(Graph::open_in_memory().unwrap());
    let (reader, writer) = (database.begin(false).unwrap(), database.begin(true).unwrap());
    assert_eq!(create(&reader).unwrap_err().code, Code::ReadOnly);
    let (started, has_started) = std::sync::mpsc::channel();
    let options = QueryOptions::new().cancelled_when(move || started.send(()).is_err());
    std::thread::scope(|scope| {
        let endless = scope.spawn(|| {
            writer.query(
                "UNWIND range(1, 1000000000000000) AS i RETURN count(*)",
                &params! {},
                options,
            )
        });
        has_started.recv().unwrap();
        database.close().unwrap();
        assert_eq!(endless.join().unwrap().unwrap_err().code, Code::Cancelled);
    });
    let failures = [count(&reader).err(), writer.commit().err(), database.begin(false).err()];
    assert_eq!(failures.map(|error| error.unwrap().code), [Code::Closed; 3]);
}

#[test]
fn a_panic_is_an_error_that_keeps_nothing() {
    let database = Database::new(Graph::open_in_memory().unwrap());
    let writer = database.begin(true).unwrap();
    create(&writer).unwrap();
    assert_eq!(writer.write::<()>(|_| panic!("on purpose")).unwrap_err().code, Code::Internal);
    assert_eq!(writer.commit().unwrap_err().code, Code::Closed);
    let next = database.begin(true).unwrap();
    drop(database);
    assert_eq!(count(&next).unwrap(), 0);
}
