//! What each step reads and fills, and how rows flow through it.

use super::{ApplyKind, End, Link, Operation, Scan, Step, WalkGoal};
use crate::logical::{Expr, Slot};

fn scan_expressions(scan: &Scan) -> impl Iterator<Item = &Expr> {
    let sought = scan.seek.iter().flat_map(|seek| seek.equal.iter().chain(seek.last.values()));
    sought.chain(&scan.recheck)
}

impl Step {
    /// The lists of steps directly within it.
    pub fn branches(&self) -> &[Vec<Self>] {
        match &self.operation {
            Operation::Apply(apply) => &apply.branches,
            Operation::Merge(merge) => std::slice::from_ref(&merge.steps),
            Operation::InTransactions(steps, _) => std::slice::from_ref(steps),
            Operation::HashJoin(join) => std::slice::from_ref(&join.build),
            Operation::CountBranch(branch) => std::slice::from_ref(&branch.steps),
            _ => &[],
        }
    }

    pub fn writes(&self) -> bool {
        matches!(
            self.operation,
            Operation::Write(_) | Operation::Merge(_) | Operation::InTransactions(..)
        ) || matches!(&self.operation, Operation::Call(call) if call.writes())
            || self.branches().iter().flatten().any(Self::writes)
    }

    /// Whether what it makes of a row depends on no other row, and comes out before the next goes in.
    pub fn streams(&self) -> bool {
        use Operation::{Aggregate, HashJoin, Limit, Sort};
        !matches!(self.operation, Aggregate(_) | Sort(_) | Limit(_) | HashJoin(_)) && !self.writes()
    }

    /// Whether it gives nothing before its input has ended.
    pub fn blocks(&self) -> bool {
        match &self.operation {
            Operation::Aggregate(aggregate) => !aggregate.is_distinct,
            other => matches!(other, Operation::Sort(_)),
        }
    }

    pub fn links(&self) -> &[Link] {
        std::slice::from_ref(match &self.operation {
            Operation::Intersect(intersect) => return &intersect.links,
            Operation::Endpoints(ends) => &ends.link,
            Operation::Expand(expand) => &expand.link,
            Operation::Walk(walk) => &walk.link,
            _ => return &[],
        })
    }

    /// Its own expressions, without those of the steps within it.
    pub fn expressions(&self) -> Vec<&Expr> {
        match &self.operation {
            Operation::Scan(scan) => scan_expressions(scan).collect(),
            Operation::Expand(expand) => {
                expand.index.iter().flat_map(|(scan, _)| scan_expressions(scan)).collect()
            }
            Operation::Walk(walk) => {
                let mut all: Vec<_> = walk.guards.iter().map(|guard| &guard.test).collect();
                all.extend(walk.length_tests.iter().map(|(_, bound)| bound));
                all.extend(walk.route.iter().flat_map(|route| route.expressions()));
                if let WalkGoal::Shortest(goal) = &walk.goal {
                    all.extend(goal.paths.iter().map(|(_, path)| path).chain(&goal.conditions));
                }
                all
            }
            Operation::Filter(only) | Operation::Unwind(_, only) => vec![only],
            Operation::Project(items) => items.iter().map(|(_, item)| item).collect(),
            Operation::Sort(sort) => sort.top.iter().flat_map(|top| top.expressions()).collect(),
            Operation::Limit(slice) => slice.expressions().collect(),
            Operation::Call(call) => call.expressions(),
            Operation::LoadCsv(load) => vec![&load.url],
            Operation::InTransactions(_, batching) => batching.rows.iter().collect(),
            Operation::Write(write) => write.expressions(),
            Operation::Merge(merge) => merge
                .on_create
                .iter()
                .chain([&merge.on_match])
                .flat_map(|write| write.expressions())
                .collect(),
            _ => Vec::new(),
        }
    }

    /// The slots that it reads other than through expressions and the steps within it.
    pub fn operands(&self) -> Vec<Slot> {
        let mut slots = Vec::new();
        for link in self.links() {
            slots.extend(
                link.differs_from
                    .iter()
                    .chain([&link.from])
                    .chain(link.to.is_bound.then_some(&link.to.slot)),
            );
        }
        match &self.operation {
            Operation::Endpoints(ends) => slots.push(ends.link.edge),
            Operation::CountBranch(branch) => {
                slots.extend(branch.link.differs_from.iter().chain([&branch.link.from]))
            }
            Operation::HashJoin(join) => slots.extend(&join.probe_keys),
            Operation::Aggregate(aggregate) => {
                slots.extend(aggregate.keys.iter().map(|(_, source)| source));
                slots.extend(aggregate.calls.iter().flat_map(|call| &call.arguments));
            }
            Operation::Sort(sort) => slots.extend(sort.keys.iter().map(|(slot, _)| slot)),
            Operation::Write(write) => slots.extend(write.ends()),
            Operation::Merge(merge) => slots.extend(merge.on_create[0].ends()),
            _ => {}
        }
        slots
    }

    /// The slots that it fills.
    pub fn fills(&self) -> Vec<Slot> {
        let unbound = |end: End| (!end.is_bound).then_some(end.slot);
        match &self.operation {
            Operation::Scan(scan) => vec![scan.slot],
            Operation::Endpoints(ends) => {
                let right = unbound(ends.link.to).filter(|&slot| slot != ends.left.slot);
                unbound(ends.left).into_iter().chain(right).collect()
            }
            Operation::CountBranch(branch) if branch.lists_loops => vec![branch.link.edge],
            Operation::Project(items) => items.iter().map(|(slot, _)| *slot).collect(),
            Operation::Unwind(slot, _) => vec![*slot],
            Operation::Aggregate(aggregate) => {
                let keys = aggregate.keys.iter().filter(|(slot, source)| slot != source);
                keys.map(|(slot, _)| *slot)
                    .chain(aggregate.calls.iter().map(|call| call.slot))
                    .collect()
            }
            Operation::Call(call) => call.yields.iter().map(|(_, slot)| *slot).collect(),
            Operation::LoadCsv(load) => vec![load.row, load.file, load.line],
            Operation::InTransactions(steps, batching) => {
                steps.iter().flat_map(Self::fills).chain(batching.status).collect()
            }
            Operation::Write(write) => write.created(),
            Operation::Merge(merge) => merge.on_create[0].created(),
            Operation::Apply(apply) if apply.kind == ApplyKind::Each => Vec::new(),
            Operation::Apply(_) | Operation::HashJoin(_) => {
                self.branches().iter().flatten().flat_map(Self::fills).collect()
            }
            _ => self
                .links()
                .iter()
                .flat_map(|link| [link.edge].into_iter().chain(unbound(link.to)))
                .collect(),
        }
    }
}
