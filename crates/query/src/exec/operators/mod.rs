//! The operators, each of which runs one kind of step.

mod aggregate;
mod apply;
mod by_value;
mod count;
mod evaluate;
mod expand;
mod hash_join;
mod intersect;
mod key_table;
mod limit;
#[cfg(feature = "exchange")]
mod load_csv;
mod neighbor_filter;
mod procedure;
mod scan;
mod seek;
mod sort;
mod throttle;
mod unwind;
mod walk;

pub(super) use self::by_value::ValueTables;
pub(super) use self::count::{Memo, Memos};
pub(super) use self::scan::edge_by_id;
use super::Cx;
use super::chunk::Chunk;
use crate::Result;
use crate::plan::{Operation, Step};

/// One step, as it runs. Its rows come out in an order that follows from that of its input alone.
pub(super) trait Operator<'a>: Send {
    /// Takes more rows. It is called only when [`next`](Self::next) has none left to give.
    fn push(&mut self, chunk: Chunk, cx: &mut Cx<'a>) -> Result<()>;

    /// Its next rows, or `None` if it has none for now. A chunk may be empty.
    fn next(&mut self, cx: &mut Cx<'a>) -> Result<Option<Chunk>>;

    /// Hears that no more rows will come, so that `next` can give those that it has held back.
    fn finish(&mut self, _: &mut Cx<'a>) -> Result<()> {
        Ok(())
    }

    /// Whether it wants no more rows.
    fn is_satisfied(&self) -> bool {
        false
    }

    /// Forgets the rows that it has seen, to be run again.
    fn reset(&mut self);
}

pub(super) fn for_step<'a>(step: &'a Step, cx: &mut Cx<'a>) -> Result<Box<dyn Operator<'a> + 'a>> {
    let operator: Box<dyn Operator<'a> + 'a> = match &step.operation {
        Operation::Scan(scan) => Box::new(scan::Scanner::new(step, scan)),
        Operation::Endpoints(ends) => Box::new(expand::Endpoints::new(step, ends, cx)?),
        Operation::Expand(expand) => Box::new(expand::Expander::new(step, expand, cx)?),
        Operation::Intersect(meet) => Box::new(intersect::Intersection::new(step, meet, cx)?),
        Operation::Walk(walk) => walk::operator(step, walk, cx)?,
        Operation::CountBranch(branch) => Box::new(count::BranchCounter::new(branch, cx)?),
        Operation::CountAll { on_edges, scopes } => {
            Box::new(count::StoreCounter::new(*on_edges, scopes))
        }
        Operation::HashJoin(join) => Box::new(hash_join::Joiner::new(step, join, cx)),
        Operation::Filter(_) | Operation::Project(_) => {
            Box::new(evaluate::Evaluator::new(step, cx))
        }
        Operation::Unwind(slot, list) => Box::new(unwind::Unwinder::new(step, *slot, list, cx)),
        Operation::Aggregate(aggregate) => Box::new(aggregate::Grouper::new(aggregate, cx)),
        Operation::Sort(sort) => Box::new(sort::OrderBy::new(sort, cx)),
        Operation::Limit(slice) => Box::new(limit::Limiter::new(slice)),
        Operation::Call(call) => Box::new(procedure::Caller::new(step, call, cx)),
        Operation::Apply(apply) => apply::operator(step, apply, cx)?,
        #[cfg(feature = "exchange")]
        Operation::LoadCsv(load) => Box::new(load_csv::Loader::new(step, load, cx)),
        #[cfg(not(feature = "exchange"))]
        Operation::LoadCsv(load) => {
            let message =
                "this build reads no files; pass the rows as a parameter, and UNWIND that";
            return Err(crate::Error::new(crate::ErrorKind::Semantic, message).at(load.url.span));
        }
        Operation::Write(_) | Operation::Merge(_) | Operation::InTransactions(..) => {
            return Err(crate::Error::new(
                crate::ErrorKind::ReadOnly,
                "a change needs a write transaction",
            ));
        }
    };
    Ok(if step.is_lazy { Box::new(throttle::Throttle::new(operator)) } else { operator })
}

/// How many rows an operator puts in its next chunk. Chunks start small, so that a point query does
/// little and a LIMIT ends the work early, and grow with each that is filled.
#[derive(Default)]
struct ChunkSize(usize);

impl ChunkSize {
    const FIRST: usize = 8;

    /// For an operator that was given `input`.
    fn get(&self, input: &Chunk, cx: &Cx<'_>) -> usize {
        self.0.max(Self::FIRST).max(input.len).min(cx.settings.chunk_rows)
    }

    /// Notes that a chunk of `rows` was made.
    fn note(&mut self, rows: usize) {
        self.0 = self.0.max(rows.saturating_mul(4));
    }
}

/// A chunk whose rows an operator goes through one by one, making any number of each.
#[derive(Default)]
struct Input {
    chunk: Chunk,
    /// The row that is being worked on.
    row: usize,
    size: ChunkSize,
}

impl Input {
    fn set(&mut self, chunk: Chunk) {
        (self.chunk, self.row) = (chunk, 0);
    }

    fn is_done(&self) -> bool {
        self.row >= self.chunk.len
    }

    fn capacity(&self, cx: &Cx<'_>) -> usize {
        self.size.get(&self.chunk, cx)
    }

    /// The start of an output chunk: for each of its rows, the input row that it came from.
    fn output(&mut self, parents: &[u32], step: &Step) -> Chunk {
        self.size.note(parents.len());
        let is_one_each = || parents.iter().zip(0..).all(|(&parent, row)| parent == row);
        if self.is_done() && parents.len() == self.chunk.len && is_one_each() {
            return std::mem::take(&mut self.chunk);
        }
        self.chunk.take(parents, &step.drops)
    }
}
