//! A plan in words, for EXPLAIN and PROFILE.

use knotwork_storage::Dir;

use super::{Action, Hop, Link, Plan, Scan, Slot, Source, Step, Symbol, Wanted};
use crate::exec::Profile;
use crate::logical::{Expr, Relational, Write};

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
    /// For a step that searches the graph: the rows expected for each that enters its pattern.
    pub estimate: Option<f64>,
    /// Under PROFILE: how many rows it gave.
    pub rows: Option<u64>,
}

fn joined<T>(items: impl IntoIterator<Item = T>, by: &str, show: impl Fn(T) -> String) -> String {
    items.into_iter().map(show).collect::<Vec<_>>().join(by)
}

impl Plan {
    pub(crate) fn explain(&self, profile: Option<&Profile>) -> Vec<PlanStep> {
        let mut lines = Vec::new();
        self.list(&self.steps, 0, profile, &mut lines);
        for steps in &self.subqueries {
            let details = "in an expression above".into();
            lines.push(PlanStep {
                depth: 0,
                operator: "Subquery",
                details,
                estimate: None,
                rows: None,
            });
            self.list(steps, 1, profile, &mut lines);
        }
        lines
    }

    fn list(
        &self,
        steps: &[Step],
        depth: usize,
        profile: Option<&Profile>,
        lines: &mut Vec<PlanStep>,
    ) {
        for step in steps {
            let (operator, details) = self.describe(step);
            let estimate = if let Step::Match(found) = step { Some(found.rows) } else { None };
            lines.push(PlanStep {
                depth,
                operator,
                details,
                estimate,
                rows: profile.map(|counts| counts.of(step)),
            });
            step.branches().iter().for_each(|branch| self.list(branch, depth + 1, profile, lines));
        }
    }

    fn describe(&self, step: &Step) -> (&'static str, String) {
        let operator = match step {
            Step::Match(found) => return self.action(&found.action),
            Step::Relational(step) => return self.relational(step),
            Step::Optional { .. } => "Optional",
            Step::Union(branches) if branches.len() == 1 => "Apply",
            Step::Union(_) => "Union",
            Step::Each(_) => "For each",
            Step::Merge { .. } => "Merge",
            Step::Write(Write::Create(_)) => "Create",
            Step::Write(Write::Set(_)) => "Set",
            Step::Write(Write::Delete { .. }) => "Delete",
            Step::Write(Write::Schema(_)) => "Change schema",
        };
        (operator, String::new())
    }

    fn action(&self, action: &Action) -> (&'static str, String) {
        match action {
            Action::Scan(scan) => self.scan(scan),
            Action::Ends(ends) => ("Edge ends", self.link(&ends.link, "")),
            Action::Expand(link) if link.to.known => ("Expand into", self.link(link, "")),
            Action::Expand(link) => ("Expand", self.link(link, "")),
            Action::Walk(walk) => {
                let operator = match walk.wanted {
                    Wanted::Trails { .. } => "Walk",
                    Wanted::Ends => "Reach",
                    Wanted::Shortest { .. } => "Shortest path",
                };
                let most = if walk.length.1 == u64::MAX {
                    String::new()
                } else {
                    walk.length.1.to_string()
                };
                (operator, self.link(&walk.link, &format!("*{}..{most}", walk.length.0)))
            }
            Action::Intersect(meet) => {
                let operator =
                    if meet.weight.is_some() { "Count by intersection" } else { "Intersect" };
                (operator, joined(&meet.links, ", ", |link| self.link(link, "")))
            }
            Action::Degrees(count) => {
                let leg = |(from, hop): &(Slot, Hop)| {
                    format!("({}){}()", self.name(*from), self.hop("", hop, ""))
                };
                ("Count by degree", joined(&count.legs, ", ", leg))
            }
            Action::Total(total) if total.on_edges => ("Count edges", self.scopes(&total.scopes)),
            Action::Total(total) => ("Count nodes", self.scopes(&total.scopes)),
        }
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

    fn relational(&self, step: &Relational) -> (&'static str, String) {
        let names =
            |slots: &mut dyn Iterator<Item = Slot>| joined(slots, ", ", |slot| self.name(slot));
        match step {
            Relational::Filter(test) => ("Filter", self.text(test)),
            Relational::Project(items) => ("Project", names(&mut items.iter().map(|item| item.0))),
            Relational::Unwind(slot, list) => {
                ("Unwind", format!("{} as {}", self.text(list), self.name(*slot)))
            }
            Relational::Distinct(slots) => ("Distinct", names(&mut slots.iter().copied())),
            Relational::Aggregate(group) => {
                let keys = group.keys.iter().map(|key| key.0);
                ("Aggregate", names(&mut keys.chain(group.calls.iter().map(|call| call.slot))))
            }
            Relational::Sort(sort) => {
                let operator = if sort.top.is_some() { "Top" } else { "Sort" };
                (operator, joined(&sort.keys, ", ", |(key, _)| self.text(key)))
            }
            Relational::Slice(slice) => {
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
            Relational::Call(call) => ("Call", call.procedure.name.clone()),
        }
    }

    fn link(&self, link: &Link, length: &str) -> String {
        let hop = self.hop(&self.logical.slots[link.edge].name, &link.hop, length);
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
        match self.logical.slots[slot].name.as_str() {
            name if name.is_empty() || name.starts_with('\0') => format!("#{slot}"),
            name => name.into(),
        }
    }

    fn text(&self, expr: &Expr) -> String {
        let words = expr.span.of(&self.logical.text).split_whitespace().take(100);
        format!("{:.100}", joined(words, " ", String::from))
    }
}
