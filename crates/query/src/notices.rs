//! What a statement that runs may yet have wrong: a name that the graph lacks, or a large product.

use std::fmt;

use knotwork_storage::{LabelId, PropId, ReadTx, TypeId};
use knotwork_values::suggestion;

use crate::Result;
use crate::datum::Datum;
use crate::logical::{Expr, Kind, Logical, Mention, Named};
use crate::plan::{Operation, Plan, Scan, Step};

/// A product of so many rows is seldom meant.
const LARGE_PRODUCT: f64 = 1e6;
/// A statement has at most so many notices of names.
const MAX_NOTICES: usize = 20;

/// The settings of an algorithm that hold names.
const SETTINGS: [(&str, Named); 3] =
    [("labels", Named::Label), ("types", Named::Type), ("weight", Named::Property)];

/// Something about a statement that is likely to be a mistake. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice(String, Concern);

/// What a notice is about: a kind of unknown name, or a large product.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Concern {
    Label,
    Type,
    Property,
    Product,
}

impl Notice {
    #[doc(hidden)]
    pub fn concern(&self) -> Concern {
        self.1
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The names that the graph lacked when a statement was compiled. It never loses one, so a run need look
/// for no others.
#[derive(Debug)]
pub(crate) struct Suspects(Vec<(Mention, Notice)>);

fn is_known(tx: &ReadTx, named: Named, name: &str) -> Result<bool> {
    Ok(match named {
        Named::Label => tx.label_id(name)?.is_some(),
        Named::Type => tx.type_id(name)?.is_some(),
        Named::LabelOrType => tx.label_id(name)?.is_some() || tx.type_id(name)?.is_some(),
        Named::Property => tx.prop_id(name)?.is_some(),
    })
}

fn unknown(tx: &ReadTx, named: Named, name: &str) -> Result<Notice> {
    fn texts<Id>(names: Vec<(Id, String)>) -> Vec<String> {
        names.into_iter().map(|(_, name)| name).collect()
    }
    let (noun, known) = match named {
        Named::Label => ("label", texts(tx.names::<LabelId>()?)),
        Named::Type => ("relationship type", texts(tx.names::<TypeId>()?)),
        Named::LabelOrType => (
            "label or type",
            [texts(tx.names::<LabelId>()?), texts(tx.names::<TypeId>()?)].concat(),
        ),
        Named::Property => ("property", texts(tx.names::<PropId>()?)),
    };
    let hint = suggestion(name, known.iter().map(String::as_str));
    let concern = match named {
        Named::Label | Named::LabelOrType => Concern::Label,
        Named::Type => Concern::Type,
        Named::Property => Concern::Property,
    };
    Ok(Notice(format!("the graph has no {noun} `{name:.200}`{hint}"), concern))
}

impl Suspects {
    pub(crate) fn of(tx: &ReadTx, logical: &Logical) -> Result<Self> {
        let mut suspects = Vec::new();
        for &mention in &logical.mentions {
            let name = &logical.symbols[mention.symbol.0];
            if suspects.len() < MAX_NOTICES && !is_known(tx, mention.named, name)? {
                suspects.push((mention, unknown(tx, mention.named, name)?));
            }
        }
        Ok(Self(suspects))
    }

    /// Adds those that the graph still lacks to `notices`.
    #[inline]
    pub(crate) fn confirm(
        &self,
        tx: &ReadTx,
        logical: &Logical,
        notices: &mut Vec<Notice>,
    ) -> Result<()> {
        for (mention, notice) in &self.0 {
            if !is_known(tx, mention.named, &logical.symbols[mention.symbol.0])? {
                notices.push(notice.clone());
            }
        }
        Ok(())
    }
}

/// The notices that come of one run's plan and `parameters`.
#[inline]
pub(crate) fn of_run(tx: &ReadTx, plan: &Plan, parameters: &[Datum]) -> Result<Vec<Notice>> {
    let mut notices = Vec::new();
    for settings in &plan.logical.algorithm_settings {
        for (key, named) in SETTINGS {
            for name in setting(settings, key, parameters).iter().flat_map(Datum::text) {
                if notices.len() < MAX_NOTICES && !is_known(tx, named, name)? {
                    notices.push(unknown(tx, named, name)?);
                }
            }
        }
    }
    if let Some(rows) = large_product(&plan.steps)
        && (!plan.logical.steps.iter().any(|step| step.writes()) || scans_are_large(tx, plan)?)
    {
        notices.push(Notice(
            format!(
                "nothing joins some parts of the pattern, so their product has about {rows:.0} rows"
            ),
            Concern::Product,
        ));
    }
    Ok(notices)
}

/// The value of `expr`, if it needs no row.
fn given(expr: &Expr, parameters: &[Datum]) -> Option<Datum> {
    match &expr.kind {
        Kind::Constant(value) => Some(value.clone()),
        Kind::Parameter(index) => parameters.get(*index).cloned(),
        _ => None,
    }
}

/// The value under `key` in the map `settings`, or the items of that.
fn setting(settings: &Expr, key: &str, parameters: &[Datum]) -> Vec<Datum> {
    let value = match (&settings.kind, given(settings, parameters)) {
        (Kind::Map { entries, .. }, _) => entries
            .iter()
            .find(|entry| *entry.0 == *key)
            .and_then(|entry| given(&entry.1, parameters)),
        (_, Some(Datum::Map(map))) => map.value(key).cloned(),
        _ => None,
    };
    match value {
        Some(Datum::List(items)) => items.to_vec(),
        single => Vec::from_iter(single),
    }
}

/// In a statement that writes, the planner takes every label to be large, since it may grow. This tells whether
/// those that are read whole really are.
fn scans_are_large(tx: &ReadTx, plan: &Plan) -> Result<bool> {
    for step in &plan.steps {
        let Operation::Scan(scan @ Scan { seek: None, on_edges: false, .. }) = &step.operation
        else {
            continue;
        };
        let count = match scan.scope {
            Some(label) => tx
                .label_id(&plan.logical.symbols[label.0])?
                .map_or(Ok(0), |id| tx.label_count(id))?,
            None => tx.node_count()?,
        };
        if (count as f64) < LARGE_PRODUCT.sqrt() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// The rows of the first step that pairs each row so far with each of many others.
fn large_product(steps: &[Step]) -> Option<f64> {
    steps.iter().enumerate().find_map(|(at, step)| match &step.operation {
        Operation::HashJoin(join)
            if join.probe_keys.is_empty() && step.estimate >= LARGE_PRODUCT =>
        {
            Some(step.estimate)
        }
        Operation::Scan(scan)
            if scan.seek.is_none()
                && step.estimate >= LARGE_PRODUCT
                && at > 0
                && steps[at - 1].estimate >= 2.0 =>
        {
            Some(step.estimate)
        }
        _ => step.branches().iter().find_map(|branch| large_product(branch)),
    })
}
