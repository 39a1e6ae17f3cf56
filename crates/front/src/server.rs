//! One database, answering the messages of `js/graph.ts`.
//!
//! A message is a list: the number of a transaction or zero, an operation, and its arguments. The
//! answer is a list of null and the result, or of an error's code and its message.

use std::collections::HashMap;
use std::path::Path;
use std::sync::OnceLock;

use knotwork::query::Value;
use knotwork::{Graph, Options};
use knotwork_host::sync::Mutex;
use knotwork_vfs::{Fs, OpenMode};

use crate::database::CLOSED;
use crate::transaction::Ending;
use crate::{Arguments, Code, Database, Error, Result, Transaction, guarded, set_option, wire};

/// Calls may come from several threads at once.
#[derive(Debug, Default)]
pub struct Server {
    database: OnceLock<Database>,
    /// By the numbers that the caller has given them.
    transactions: Mutex<HashMap<u64, Transaction>>,
}

impl Server {
    /// The answer to `message`.
    pub fn answer(&self, message: &[u8]) -> Vec<u8> {
        let encoded = |first: Value, second: Value| {
            let mut bytes = Vec::new();
            wire::write(vec![first, second].into(), &mut bytes).map(|()| bytes)
        };
        let answer = guarded(|| encoded(Value::Null, self.call(message)?));
        answer
            .or_else(|error| encoded(format!("{:?}", error.code).into(), error.message.into()))
            .unwrap_or_default()
    }

    /// Stops all work at once, since a message to close may have to wait behind it.
    pub fn cancel(&self) {
        self.database.get().inspect(|database| database.cancel());
    }

    fn call(&self, message: &[u8]) -> Result<Value> {
        let Value::List(parts) = wire::Reader(message).value(0)? else {
            return Err(Error::invalid("expected a list"));
        };
        let mut a = Arguments::from(parts);
        let (number, name) =
            (a.take::<u64>("the transaction")?, a.take::<String>("the operation")?);
        let database = || self.database.get().ok_or_else(|| Error::new(Code::Closed, CLOSED));
        match (number, &*name) {
            (0, "open") => self.open(a)?,
            (0, "close") => database()?.close()?,
            (0, "sync") => database()?.with_graph(|graph| Ok(graph.sync()?))?,
            (0, "backup") => database()?
                .with_graph(|graph| Ok(graph.backup(a.take::<String>("the path")?).map(drop)?))?,
            (0, "to_bytes") => return database()?.with_graph(to_bytes),
            (_, "begin") => {
                let transaction = database()?.begin(a.take("whether it writes")?)?;
                self.transactions.lock().insert(number, transaction);
            }
            (_, "rollback") => {
                let transaction = self.transactions.lock().remove(&number);
                transaction.iter().try_for_each(Transaction::rollback)?;
            }
            _ => {
                let mut all = self.transactions.lock();
                let found =
                    if name == "commit" { all.remove(&number) } else { all.get(&number).cloned() };
                drop(all);
                return found.ok_or(Ending::Asked)?.call(&name, a, |options| options);
            }
        }
        Ok(Value::Null)
    }

    /// From a path, from the bytes of a file, or with null from nothing.
    fn open(&self, mut a: Arguments) -> Result<()> {
        let (source, settings) = (a.take("")?, a.map("the options")?);
        let options = settings
            .iter()
            .try_fold(Options::new(), |options, (name, value)| set_option(options, name, value))?;
        let graph = match source {
            Value::String(path) => options.open(path)?,
            Value::Null => options.open_in_memory()?,
            Value::Bytes(bytes) => {
                let (fs, path) = (Fs::memory(), Path::new("bytes"));
                fs.open(path, OpenMode::Create { like: None })?.write_at(&bytes, 0)?;
                options.fs(fs).open(path)?
            }
            _ => return Err(Error::invalid("expected a path, or the bytes of a database")),
        };
        self.database
            .set(Database::new(graph))
            .map_err(|_| Error::invalid("a database is open already"))
    }
}

/// A backup, made beside the graph in its own memory.
fn to_bytes(graph: &Graph) -> Result<Value> {
    let (fs, path) = (graph.store().fs(), Path::new("copy"));
    graph.backup(path)?;
    let file = fs.open(path, OpenMode::Read)?;
    fs.remove(path)?;
    let mut bytes = vec![0; file.size()? as usize];
    file.read_at(&mut bytes, 0)?;
    Ok(Value::Bytes(bytes))
}
