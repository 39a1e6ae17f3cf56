//! A plan in words, for EXPLAIN and PROFILE.

use std::time::Duration;

use knotwork_storage::Dir;

use crate::logical::{Expr, Hop, Slot, Symbol, Write};
use crate::plan::{ApplyKind, Link, Operation, Plan, Scan, Source, Step, Walk, WalkGoal};

/// One step of a plan. The steps are listed in the order in which a row passes them.
///
/// The wording is for people to read, and may change as the planner does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanStep {
    /// How many steps it lies within, as those of a subquery do.
    pub depth: usize,
    /// What it does, in a word or two.
    pub operator: &'static str,
    /// What it does that to.
    pub details: String,
    /// How many rows it is expected to give.
    pub estimate: Option<f64>,
    /// Under PROFILE: how many rows it gave.
    pub rows: Option<u64>,
    /// Under PROFILE: how long it took, with the steps and subqueries within it, summed over all threads.
    pub time: Option<Duration>,
}

/// Gives a step's rows and time.
type Profile<'p> = &'p dyn Fn(&Step) -> (u64, Duration);

fn joined<T>(items: impl IntoIterator<Item = T>, by: &str, show: impl Fn(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(by)
}

impl Plan {
    #[doc(hidden)]
    pub fn explain(&self, profile: Option<Profile<'_>>) -> Vec<PlanStep> {
        let mut lines = Vec::new();
        self.list(&self.steps, 0, profile, &mut lines);
        for subquery in &self.subqueries {
            let details = "in an expression above".into();
            lines.push(PlanStep {
                depth: 0,
                operator: "Subquery",
                details,
                estimate: None,
                rows: None,
                time: None,
            });
            self.list(&subquery.steps, 1, profile, &mut lines);
        }
        lines
    }

    fn list(
        &self,
        steps: &[Step],
        depth: usize,
        profile: Option<Profile<'_>>,
        lines: &mut Vec<PlanStep>,
    ) {
        for step in steps {
            let ((operator, details), (rows, time)) =
                (self.describe(&step.operation), profile.map(|measured| measured(step)).unzip());
            lines.push(PlanStep {
                depth,
                operator,
                details,
                estimate: Some(step.estimate),
                rows,
                time,
            });
            if !matches!(&step.operation, Operation::CountBranch(branch) if branch.steps.len() == 1)
            {
                step.branches()
                    .iter()
                    .for_each(|branch| self.list(branch, depth + 1, profile, lines));
            }
        }
    }

    fn describe(&self, operation: &Operation) -> (&'static str, String) {
        let names =
            |slots: &mut dyn Iterator<Item = Slot>| joined(slots, ", ", |slot| self.name(slot));
        let bare = |operator| (operator, String::new());
        match operation {
            Operation::Scan(scan) => self.scan(scan),
            Operation::Endpoints(ends) => ("Edge ends", self.link(&ends.link, "")),
            Operation::Expand(expand) if expand.link.to.is_bound => {
                ("Expand into", self.link(&expand.link, ""))
            }
            Operation::Expand(expand) => {
                let hint =
                    if expand.index.is_some() { ", or at a hub seek the far node" } else { "" };
                ("Expand", self.link(&expand.link, "") + hint)
            }
            Operation::Walk(walk) => self.walk(walk),
            Operation::Intersect(meet) => {
                let operator = if meet.only_counts { "Count by intersection" } else { "Intersect" };
                (operator, joined(&meet.links, ", ", |link| self.link(link, "")))
            }
            Operation::CountBranch(branch) => (
                if branch.steps.len() == 1 { "Count by degree" } else { "Count branch" },
                self.link(&branch.link, ""),
            ),
            Operation::CountAll { on_edges: true, scopes } => ("Count edges", self.scopes(scopes)),
            Operation::CountAll { scopes, .. } => ("Count nodes", self.scopes(scopes)),
            Operation::HashJoin(join) if join.probe_keys.is_empty() => bare("Cartesian product"),
            Operation::HashJoin(join) => ("Hash join", names(&mut join.probe_keys.iter().copied())),
            Operation::Filter(test) if test.span.end == 0 => ("Filter", "the edges differ".into()),
            Operation::Filter(test) => ("Filter", self.text(test)),
            Operation::Project(items) => {
                let item = |(slot, item): &(Slot, Expr)| match *slot < self.logical.slots.len() {
                    true => self.name(*slot),
                    false => format!("{} as {}", self.text(item), self.name(*slot)),
                };
                ("Project", joined(items, ", ", item))
            }
            Operation::Unwind(slot, list) => {
                ("Unwind", format!("{} as {}", self.text(list), self.name(*slot)))
            }
            Operation::Aggregate(group) => {
                let mut slots = group
                    .keys
                    .iter()
                    .map(|key| key.0)
                    .chain(group.calls.iter().map(|call| call.slot));
                (if group.is_distinct { "Distinct" } else { "Aggregate" }, names(&mut slots))
            }
            Operation::Sort(sort) => (
                if sort.top.is_some() { "Top" } else { "Sort" },
                names(&mut sort.keys.iter().map(|key| key.0)),
            ),
            Operation::Limit(slice) => {
                let parts = slice
                    .skip
                    .iter()
                    .map(|n| ("skip", n))
                    .chain(slice.limit.iter().map(|n| ("limit", n)));
                (
                    "Slice",
                    joined(parts, ", ", |(word, count)| format!("{word} {}", self.text(count))),
                )
            }
            Operation::Call(call) => ("Call", call.procedure.name.clone()),
            Operation::LoadCsv(load) => {
                ("Load CSV", format!("{} as {}", self.text(&load.url), self.name(load.row)))
            }
            Operation::InTransactions(..) => bare("In transactions"),
            Operation::Apply(apply) => bare(match apply.kind {
                ApplyKind::Optional => "Optional",
                ApplyKind::Union if apply.branches.len() == 1 => "Apply",
                ApplyKind::Union => "Union",
                ApplyKind::Each => "For each",
            }),
            Operation::Merge(_) => bare("Merge"),
            Operation::Write(Write::Create(_)) => bare("Create"),
            Operation::Write(Write::Set(_)) => bare("Set"),
            Operation::Write(Write::Delete { .. }) => bare("Delete"),
            Operation::Write(Write::Schema(..)) => bare("Change schema"),
        }
    }

    fn walk(&self, walk: &Walk) -> (&'static str, String) {
        let operator = match walk.goal {
            WalkGoal::Trails => "Walk",
            WalkGoal::Ends => "Reach",
            WalkGoal::Shortest(_) => "Shortest path",
            WalkGoal::Selected(_) => "Select paths",
        };
        let (least, most) = walk.lengths;
        let most = if most == u64::MAX { String::new() } else { most.to_string() };
        let mut details = self.link(&walk.link, &format!("*{least}..{most}"));
        let in_route = walk.route.iter().flat_map(|route| route.early_tests());
        let tests = Vec::from_iter(walk.guards.iter().map(|guard| &guard.test).chain(in_route));
        if !tests.is_empty() {
            details += &format!(" checking {}", joined(tests, " and ", |test| self.text(test)));
        }
        (operator, details)
    }

    fn scan(&self, scan: &Scan) -> (&'static str, String) {
        let mut details = format!("{}{}", self.name(scan.slot), self.scopes(scan.scope.as_slice()));
        let operator =
            match (scan.seek.as_ref().map(|seek| &seek.source), scan.on_edges, scan.scope) {
                (None, false, None) => "Scan nodes",
                (None, false, Some(_)) => "Scan label",
                (None, true, None) => "Scan edges",
                (None, true, Some(_)) => "Scan type",
                (Some(Source::Id), ..) => "Seek id",
                (Some(Source::Type), ..) => "Seek type",
                (Some(Source::Keys(_)), ..) => "Seek key",
                (Some(Source::Hashed(_)), ..) => "Scan, then hash",
                (Some(Source::Automatic(_)), ..) => "Seek automatic index",
                (Some(Source::Index { name, .. }), ..) => {
                    details += &format!(" in {name}");
                    "Seek index"
                }
            };
        if !scan.recheck.is_empty() {
            details +=
                &format!(" where {}", joined(&scan.recheck, " and ", |test| self.text(test)));
        }
        details.extend(
            scan.order.map(|(by, _)| format!(" in order of {}", self.logical.symbols[by.0])),
        );
        (operator, details)
    }

    fn link(&self, link: &Link, length: &str) -> String {
        let hop = self.hop(
            self.logical.slots.get(link.edge).map_or("", String::as_str),
            &link.hop,
            length,
        );
        format!("({}){hop}({})", self.name(link.from), self.name(link.to.slot))
    }

    fn hop(&self, name: &str, hop: &Hop, length: &str) -> String {
        let (left, right) =
            (if hop.dir == Dir::In { "<" } else { "" }, if hop.dir == Dir::Out { ">" } else { "" });
        format!("{left}-[{name}{}{length}]-{right}", self.scopes(&hop.types))
    }

    fn scopes(&self, names: &[Symbol]) -> String {
        joined(names, "|", |name| format!(":{}", self.logical.symbols[name.0]))
    }

    fn name(&self, slot: Slot) -> String {
        match self.logical.slots.get(slot).map_or("", String::as_str) {
            name if name.is_empty() || name.starts_with('\0') => format!("#{slot}"),
            name => name.into(),
        }
    }

    fn text(&self, expr: &Expr) -> String {
        let words = expr.span.of(&self.logical.text).split_whitespace().take(100);
        format!("{:.100}", joined(words, " ", String::from))
    }
}
