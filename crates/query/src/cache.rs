//! The statements that were last run by their text.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use knotwork_storage::ReadTx;

use crate::syntax::ast::Dialect;
use crate::{Result, Statement};

/// At least this many are kept, and at most twice as many.
const STATEMENTS: usize = 256;
/// A longer text has its data in it, and will not come again.
const TEXT_BYTES: usize = 16 << 10;

/// Those used lately, and those used before that.
type Generations = [HashMap<String, Statement>; 2];

/// For each dialect.
#[derive(Default)]
pub(crate) struct Cache([Mutex<Generations>; 2]);

impl Cache {
    fn lock(&self, dialect: Dialect) -> MutexGuard<'_, Generations> {
        self.0[dialect as usize].lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn statement(&self, tx: &ReadTx, text: &str, dialect: Dialect) -> Result<Statement> {
        if text.len() > TEXT_BYTES {
            return Statement::new(tx, text, dialect);
        }
        let earlier = match &mut *self.lock(dialect) {
            [recent, _] if let Some(statement) = recent.get(text) => return Ok(statement.clone()),
            [_, older] => older.remove(text),
        };
        let statement = earlier.map_or_else(|| Statement::new(tx, text, dialect), Ok)?;
        let [recent, older] = &mut *self.lock(dialect);
        if recent.len() >= STATEMENTS {
            *older = std::mem::take(recent);
        }
        recent.insert(text.into(), statement.clone());
        Ok(statement)
    }

    pub(crate) fn clear(&self) {
        for dialect in [Dialect::Own, Dialect::Neo4j] {
            *self.lock(dialect) = Default::default();
        }
    }
}
