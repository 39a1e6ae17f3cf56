//! Verifying a definition.

use knotwork_types::{Error, Result};

use super::definition::Definition;
use super::{positions, vectors};
use crate::ReadTx;
use crate::verify::Digest;

impl Definition {
    /// Tells `report` of each element that breaks the rule. Fails if the entries are not the rows'.
    pub(crate) fn audit(&self, tx: &ReadTx, mut report: impl FnMut(String)) -> Result<()> {
        if self.metric().is_some() {
            return vectors::audit(tx, self, report);
        }
        let (view, [mut implied, mut stored]) = (tx.store()?, [Digest::default(); 2]);
        tx.visit_covered(self, 0, |subject| {
            let entries = self.check(tx, subject).and_then(|()| self.entries(subject, |_| true));
            match entries {
                Ok(entries) => {
                    for entry in entries {
                        match self.is_of_positions(&entry) {
                            true => implied.add(&positions::as_stored(self, view, &entry)?[..]),
                            false => implied.add(&entry[..]),
                        }
                    }
                }
                Err(
                    error @ (Error::Constraint(_)
                    | Error::DuplicateKey { .. }
                    | Error::InvalidArgument { .. }),
                ) => {
                    report(format!("at {}, {error}", subject.element));
                }
                Err(error) => return Err(error),
            }
            Ok(())
        })?;
        self.visit_stored(view, |entry| stored.add(entry))?;
        if implied == stored { Ok(()) } else { Err(self.damaged(view)) }
    }
}
