//! What the layers above keep in memory for as long as a graph is open.

use std::any::Any;
use std::sync::{Arc, Mutex, PoisonError};

use crate::ReadTx;

#[derive(Debug, Default)]
pub(crate) struct Attachments(Mutex<Vec<Arc<dyn Any + Send + Sync>>>);

impl ReadTx {
    /// The one `T` that all transactions of this open graph share, such as a cache. It starts as the
    /// default, is never stored, and no rollback touches it. It must not hold the graph, which
    /// would then never close.
    #[doc(hidden)]
    pub fn attachment<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        let mut all = self.schema.attachments.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.iter().find_map(|found| found.clone().downcast().ok()).unwrap_or_else(|| {
            let new = Arc::<T>::default();
            all.push(new.clone());
            new
        })
    }
}
