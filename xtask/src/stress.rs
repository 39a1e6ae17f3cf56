//! The trials at full size.

use std::path::Path;
use std::time::Instant;

use knotwork_testkit::trials::{ALL, Trial};

use crate::Result;

pub fn run(filter: &str, actor: &Path) -> Result {
    let (mut passed, mut failed) = (0, 0);
    for (name, _) in ALL.iter().filter(|(name, _)| name.contains(filter)) {
        let start = Instant::now();
        let outcome = std::panic::catch_unwind(|| Trial::run(name, actor, true));
        *if outcome.is_ok() { &mut passed } else { &mut failed } += 1;
        println!("{name} ({:.0?}): {}", start.elapsed(), outcome.as_deref().unwrap_or("FAILED"));
    }
    println!("{passed} passed, {failed} failed");
    if failed == 0 && passed > 0 {
        Ok(())
    } else {
        Err("a trial failed, or none has such a name".into())
    }
}
