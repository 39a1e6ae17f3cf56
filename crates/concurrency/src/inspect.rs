//! Checking everything that is stored.

use knotwork_btree::Audit;
use knotwork_catalog::AnyTree;
use knotwork_pager::{FreeList, Header, Pager, ReadPath};
use knotwork_types::{Error, PageNo, Result};
use knotwork_vfs::OpenMode;
use knotwork_vstore::VRef;

use crate::files::root::HeaderRoot;
use crate::read::{Snapshot, detached, overflow_of};
use crate::{ReadTx, Store, View};

/// A check in progress, to which a layer above can add its own.
///
/// It reads the files afresh, as a recovery would: nothing that the handle has cached or checked
/// before is trusted. It writes nothing, and works while others write.
#[derive(Debug)]
pub struct Inspection {
    tx: ReadTx,
    problems: Vec<Error>,
    references: Vec<VRef>,
}

impl Store {
    /// Lists all that is wrong with the header, the log, the trees and the use of pages. A sound
    /// store gives an empty list.
    pub fn verify(&self) -> Result<Vec<Error>> {
        match self.inspect() {
            Ok(inspection) => Ok(inspection.finish(false)),
            Err(error @ Error::Corrupt { .. }) => Ok(vec![error]),
            Err(error) => Err(error),
        }
    }

    /// Does what [`verify`](Self::verify) does, and leaves the check open. It fails if there is too
    /// much damage to find the newest commit.
    #[doc(hidden)]
    pub fn inspect(&self) -> Result<Inspection> {
        let files = self.files();
        files.check_process()?;
        let file = files.options.fs.open(files.path(), OpenMode::Read)?;
        if file.id() != files.pager.file().id() {
            return Err(Error::invalid("the data file has been replaced since it was opened"));
        }
        let header = *detached::pin_checkpoint(files)?.0.header();
        let pager = Pager::new(file, &header, ReadPath::Cached, files.options.cache_bytes());
        let detached = detached::load(files, &pager)?;
        let (header, mut problems) = (detached.slots.header(), Vec::new());
        if let Some(slot) = detached.slots.damaged() {
            problems.push(Error::corrupt(
                files.path(),
                Some(PageNo(0)),
                format!("header slot {slot} is invalid"),
            ));
        }

        let checkpoint =
            Snapshot::load(&pager, HeaderRoot::of(header, files.path())?.commit(header))?;
        let mut audit =
            audit_trees(View { pages: &checkpoint.pages, catalog: &checkpoint.catalog });
        if audit.problems.is_empty() {
            let reconciled = reconcile(&pager, header, &mut audit);
            audit.problems.extend(reconciled.err());
        }
        problems.append(&mut audit.problems);
        let mut inspection = Inspection { tx: detached.tx, problems, references: Vec::new() };
        if inspection.problems.is_empty() {
            inspection.check_newest_commit(checkpoint.public_id())?;
        }
        Ok(inspection)
    }
}

fn audit_trees(view: View<'_>) -> Audit {
    let mut audit = Audit::default();
    let trees = view.all_trees().unwrap_or_else(|error| {
        audit.problems.push(error);
        view.own_trees().into()
    });
    for (_, tree) in trees {
        tree.audit(view.pages, &mut audit);
    }
    audit
}

/// Tests that the pages which no tree owns are exactly those in the free list.
fn reconcile(pager: &Pager, header: &Header, audit: &mut Audit) -> Result<()> {
    let list = FreeList::read(pager, header)?;
    let mut report =
        |page, reason| audit.problems.push(Error::corrupt(pager.file().path(), Some(page), reason));
    for page in list.free.iter().chain(list.storage.iter()) {
        if !audit.owned.insert(page) {
            report(page, "it is both in a tree and free");
        }
    }
    for page in (pager.first_page().0..header.page_count).map(PageNo) {
        if !audit.owned.contains(page) {
            report(page, "it is leaked: neither in a tree nor free");
        }
    }
    Ok(())
}

impl Inspection {
    fn check_newest_commit(&mut self, checkpoint: knotwork_types::CommitId) -> Result<()> {
        let view = self.tx.view()?;
        if self.tx.commit_id() != checkpoint {
            self.problems.extend(audit_trees(view).problems);
        }
        for (_, id) in view.trees()? {
            let Some(AnyTree::Map(map)) = view.catalog.tree(id) else { continue };
            for entry in map.select(view.pages, 0)? {
                match entry.and_then(|entry| overflow_of(&entry.value(), view.path())) {
                    Ok(reference) => self.references.extend(reference),
                    Err(error) => self.problems.push(error),
                }
            }
        }
        Ok(())
    }

    /// The newest commit, as read for this check.
    pub fn tx(&self) -> &ReadTx {
        &self.tx
    }

    /// Whether nothing has been found wrong so far.
    pub fn is_sound(&self) -> bool {
        self.problems.is_empty()
    }

    /// Adds a finding of the caller's.
    pub fn report(&mut self, problem: Error) {
        self.problems.push(problem);
    }

    /// Says that the caller holds a reference to `value`, which it stored with
    /// [`put_value`](crate::WriteTx::put_value).
    pub fn claim(&mut self, value: VRef) {
        self.references.push(value);
    }

    /// Matches values against references, and lists everything found. If the caller has claimed all
    /// that it holds, `claims_complete` makes each value with no owner a finding.
    pub fn finish(mut self, claims_complete: bool) -> Vec<Error> {
        let claims_complete = claims_complete && self.is_sound();
        let audited = self.tx.view().and_then(|view| {
            let unowned =
                view.catalog.values().audit(view.pages, self.references, &mut self.problems)?;
            let leak = |value: VRef| {
                Error::corrupt(
                    view.path(),
                    None,
                    format!("an overflow value of {} bytes is leaked", value.len()),
                )
            };
            self.problems.extend(unowned.into_iter().filter(|_| claims_complete).map(leak));
            Ok(())
        });
        self.problems.extend(audited.err());
        // One bad page can be met by several checks.
        let mut seen = std::collections::HashSet::new();
        self.problems.retain(|problem| seen.insert(problem.to_string()));
        self.problems
    }
}
