//! Labels, as a bit for each node.

use std::ops::Range;

use knotwork_storage::{LabelId, NodeId, ReadTx};

use super::{Column, Contents, SEGMENT_IDS, Subject, are_within};
use crate::Result;
use crate::exec::Cx;
use crate::exec::chunk::NO_ID;
use crate::logical::Symbol;

/// Fewer nodes than this are simply tested in turn.
const LEAST_FOR_RUN: usize = 64;

pub(super) struct Segment(Box<[u64; SEGMENT_IDS / 64]>);

impl Segment {
    pub(super) fn build(tx: &ReadTx, label: LabelId, ids: Range<u64>) -> Result<(Contents, usize)> {
        let (mut members, mut bits) = (Vec::new(), Box::new([0; SEGMENT_IDS / 64]));
        tx.read_label(label, ids, SEGMENT_IDS, &mut members)?;
        for id in members {
            bits[id as usize % SEGMENT_IDS / 64] |= 1 << (id % 64);
        }
        Ok((Contents::Labels(Self(bits)), SEGMENT_IDS / 8))
    }
}

impl Column {
    /// The bits of the 64 nodes from `64 * index` on, or none set if their segment is not built.
    fn members(&self, index: u64) -> u64 {
        match self.contents(index * 64) {
            Some((Contents::Labels(Segment(bits)), at)) => bits[at / 64],
            _ => 0,
        }
    }

    /// The consecutive ids around `node` that are all known to have the label, up to `reach` each way.
    fn run_around(&self, node: u64, reach: u64) -> Range<u64> {
        let (mut start, mut end) = (node, node);
        while end - node < reach
            && let ones @ 1.. = (self.members(end / 64) >> (end % 64)).trailing_ones()
        {
            end += u64::from(ones);
        }
        while start > 0
            && node - start < reach
            && let ones @ 1.. =
                (self.members((start - 1) / 64) << (63 - (start - 1) % 64)).leading_ones()
        {
            start -= u64::from(ones);
        }
        start..end
    }

    #[inline(always)]
    fn is_member(&self, node: u64) -> Option<bool> {
        match self.contents(node)? {
            (Contents::Labels(Segment(bits)), at) => Some(bits[at / 64] >> (at % 64) & 1 == 1),
            _ => None,
        }
    }
}

impl Cx<'_> {
    pub(in crate::exec) fn has_label(&mut self, node: NodeId, symbol: Symbol) -> Result<bool> {
        let (Some(label), builder) = (self.label_id(symbol)?, self.builder()) else {
            return Ok(false);
        };
        if let Some(column) = self.column(symbol, Subject::Label(label), 1)? {
            column.prepare(builder, &[node.0])?;
            if let Some(is_member) = column.is_member(node.0) {
                return Ok(is_member);
            }
        }
        Ok(self.get_node(node)?.is_some_and(|node| node.labels().contains(&label)))
    }

    /// A run of consecutive nodes with the label, which is meant to include `ids`. Nodes that were loaded
    /// together make one long run, and then one comparison tests a whole batch. `reads` is what that would save.
    fn label_run(&mut self, ids: Range<u64>, symbol: Symbol, reads: usize) -> Result<Range<u64>> {
        let known = self.columns.label_run(symbol).clone();
        if known.start <= ids.start && ids.end <= known.end
            || reads < LEAST_FOR_RUN && !self.settings.is_eager
        {
            return Ok(known);
        }
        let Some(label) = self.label_id(symbol)? else { return Ok(known) };
        let Some(column) = self.column(symbol, Subject::Label(label), reads)? else {
            return Ok(known);
        };
        // Looking at a word of bits costs about as much as testing a node.
        let run = column.run_around(ids.start, 32 * reads as u64);
        let touches = run.start <= known.end && known.start <= run.end;
        let run = if touches { run.start.min(known.start)..run.end.max(known.end) } else { run };
        *self.columns.label_run(symbol) = run.clone();
        Ok(run)
    }

    /// Whether all the nodes `ids` are known at once to have the label, in place of `reads` tests.
    pub(in crate::exec) fn range_has_label(
        &mut self,
        ids: Range<u64>,
        symbol: Symbol,
        reads: usize,
    ) -> Result<bool> {
        let run = self.label_run(ids.clone(), symbol, reads)?;
        Ok(ids.is_empty() || run.start <= ids.start && ids.end <= run.end)
    }

    /// The same for a batch.
    pub(in crate::exec) fn all_have_label(
        &mut self,
        nodes: &[u64],
        symbol: Symbol,
    ) -> Result<bool> {
        let known = self.columns.label_run(symbol).clone();
        if are_within(nodes, &known) {
            return Ok(true);
        }
        let node = nodes.iter().copied().find(|node| !known.contains(node)).unwrap_or(NO_ID);
        Ok(are_within(nodes, &self.label_run(node..node.saturating_add(1), symbol, nodes.len())?))
    }

    /// For each of `nodes`, whether it has the label, or `None` for null.
    pub(in crate::exec) fn have_label(
        &mut self,
        nodes: &[u64],
        symbol: Symbol,
    ) -> Result<Vec<Option<bool>>> {
        let column = match self.label_id(symbol)? {
            Some(label) => self.column(symbol, Subject::Label(label), nodes.len())?,
            None => None,
        };
        let mut truths: Vec<_> = match column {
            Some(column) => {
                nodes.iter().map(|&node| column.is_member(node).filter(|_| node != NO_ID)).collect()
            }
            None => vec![None; nodes.len()],
        };
        if truths.iter().fold(false, |is_any_open, truth| is_any_open | truth.is_none()) {
            for (truth, &node) in truths.iter_mut().zip(nodes) {
                if truth.is_none() && node != NO_ID {
                    *truth = Some(self.has_label(NodeId(node), symbol)?);
                }
            }
        }
        Ok(truths)
    }
}
