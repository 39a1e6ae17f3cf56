//! `SHORTEST`, `ANY` and their kin: the few shortest trails along a route to each end.
//!
//! A breadth-first search of the [product](super::product) gives a lower bound for the way to each visit.
//! From each end, the trails of each length in turn are then listed backwards, cut off by those bounds.
//! The bounds overlook that a trail repeats no edge, so a listing that finds nothing for a while starts to
//! check that each step still has a way back. That keeps an end with too few trails from costing
//! exponential time. Only a condition on the whole path that keeps failing can.
//!
//! With a known end, a search from both ends comes first, and keeps the product to the nodes between them.

use std::ops::Range;

use knotwork_storage::NodeId;
use rustc_hash::FxHashSet;

use super::automaton::Automaton;
use super::breadth_first::Bidirectional;
use super::product::{Product, Transition};
use super::{Arrival, Rules, Search};
use crate::Result;
use crate::datum::Datum;
use crate::exec::Cx;
use crate::syntax::ast::Selector;

/// A listing takes so many steps, beside twice the length that it looks for, before it checks each.
const UNCHECKED_STEPS: u64 = 64;

pub(super) struct Selected<'a> {
    selector: Selector,
    automaton: Automaton<'a>,
    product: Product,
    both: Bidirectional,
    start: u64,
    known_end: Option<KnownEnd>,
    /// The visit from which the next end is looked for.
    next_visit: usize,
    listing: Option<Listing>,
}

#[derive(Clone, Copy)]
struct KnownEnd {
    node: u64,
    distance: u64,
    /// The length up to which the product has every trail.
    limit: u64,
}

/// The trails to one end, as far as they have been listed.
#[derive(Default)]
struct Listing {
    end: u64,
    /// Its visit in the product, if it has one.
    visit: Option<usize>,
    /// The length of the present round, and the least length above that which a trail may have.
    length: u64,
    next_length: Option<u64>,
    /// From the end backwards, with the ids of its edges, and what is left to try at each of its visits.
    trail: Vec<Transition>,
    used: FxHashSet<u64>,
    untried: Vec<Range<usize>>,
    fruitless_steps: u64,
    /// How many trails or lengths have been kept, and the last of those lengths.
    kept: u64,
    last_kept: Option<u64>,
}

impl Listing {
    fn note_longer(&mut self, length: u64) {
        self.next_length = Some(self.next_length.map_or(length, |least| least.min(length)));
    }

    fn retreat(&mut self) {
        if let Some(last) = self.trail.pop() {
            self.used.remove(&last.edge.id().0);
        }
    }
}

impl<'a> Selected<'a> {
    pub(super) fn new(selector: Selector, automaton: Automaton<'a>, cx: &Cx<'a>) -> Self {
        let (product, both) = (Product::new(cx), Bidirectional::new(cx));
        Self {
            selector,
            automaton,
            product,
            both,
            start: 0,
            known_end: None,
            next_visit: 0,
            listing: None,
        }
    }

    /// Searches the product as far as the known end's limit, and gives that end's visit.
    fn search_between(
        &mut self,
        end: KnownEnd,
        rules: &Rules<'a>,
        cx: &mut Cx<'a>,
    ) -> Result<Option<usize>> {
        let behind = &self.both.trees[1];
        let remaining =
            |node| behind.depth_of(node).or(behind.frontier_depth().map(|depth| depth + 1));
        self.product.search((&mut self.automaton, rules), self.start, end.limit, remaining, cx)?;
        self.known_end = Some(end);
        Ok(self.product.at(end.node, self.automaton.end()).next())
    }

    /// The arrival for `trail`, which is given from `end` backwards, if it meets the route's conditions.
    fn offer(
        &self,
        trail: &[Transition],
        end: u64,
        rules: &mut Rules<'a>,
        cx: &mut Cx<'a>,
    ) -> Result<Option<Arrival>> {
        let (route, link) = (self.automaton.route, &rules.walk.link);
        let state = |transition: &Transition| self.product.visits[transition.from].state.place;
        rules.segment_lengths = vec![0; route.segments.len()];
        trail.iter().for_each(|step| rules.segment_lengths[usize::from(state(step).segment)] += 1);
        let path = rules.path(self.start, trail.iter().rev().map(|step| step.edge).collect());
        cx.spend(1 + trail.len() / 8)?;
        if route.late_expressions().next().is_none() {
            return Ok(Some((end, Some(path))));
        }
        let mark = cx.temporary_bytes;
        (cx.slots[link.edge], cx.slots[link.to.slot]) =
            (rules.value(path.clone())?, Datum::Node(NodeId(end)));
        for (slot, value) in &route.derived {
            cx.slots[*slot] = cx.evaluate(value)?;
        }
        let mut passes = cx.all_hold(&route.conditions)?;
        for (at, step) in trail.iter().enumerate().filter(|(_, step)| state(step).hop == 0) {
            let (segment, edges) =
                (self.automaton.segment(state(step)), trail[..=at].iter().rev().map(|it| it.edge));
            passes = passes
                && cx.passes_iteration(
                    segment,
                    &segment.late_tests,
                    self.product.visits[step.from].node,
                    edges,
                )?;
        }
        cx.temporary_bytes = mark;
        Ok(passes.then_some((end, Some(path))))
    }

    /// Whether the last step of `trail` either starts no iteration, or one that passes its tests.
    fn passes_iteration(&self, trail: &[Transition], cx: &mut Cx<'a>) -> Result<bool> {
        let Some(visit) = trail.last().map(|last| &self.product.visits[last.from]) else {
            return Ok(true);
        };
        let (segment, edges) =
            (self.automaton.segment(visit.state.place), trail.iter().rev().map(|it| it.edge));
        Ok(visit.state.place.hop > 0
            || cx.passes_iteration(segment, &segment.tests, visit.node, edges)?)
    }

    /// The way by which the search first came to `visit`, if one trail is wanted and that will do.
    fn first_way(
        &self,
        visit: usize,
        rules: &mut Rules<'a>,
        cx: &mut Cx<'a>,
    ) -> Result<Option<Arrival>> {
        let (end, route) = (&self.product.visits[visit], self.automaton.route);
        if self.selector != Selector::ONE || end.depth < rules.lengths.0 {
            return Ok(None);
        }
        let is_trail = self.automaton.is_simple() && end.node != self.start;
        if is_trail && !rules.wants_trails && route.late_expressions().next().is_none() {
            return Ok(Some((end.node, None)));
        }
        let (trail, mut used) =
            (Vec::from_iter(self.product.first_way(visit)), FxHashSet::default());
        for length in (1..=trail.len()).filter(|_| !is_trail) {
            if !used.insert(trail[length - 1].edge.id().0)
                || !self.passes_iteration(&trail[..length], cx)?
            {
                return Ok(None);
            }
        }
        self.offer(&trail, end.node, rules, cx)
    }

    /// Starts the round for the next length, and says whether there is one.
    fn next_round(
        &mut self,
        listing: &mut Listing,
        rules: &Rules<'a>,
        cx: &mut Cx<'a>,
    ) -> Result<bool> {
        let most = rules.lengths.1;
        while let Some(end) = self.known_end.filter(|end| {
            self.product.is_cut
                && end.limit < most
                && listing.next_length.is_none_or(|next| next > end.limit)
        }) {
            // The slack doubles, so the product is searched only a few times.
            let limit = end.limit.saturating_add(end.limit - end.distance + 1).min(most);
            listing.visit = self.search_between(KnownEnd { limit, ..end }, rules, cx)?;
            listing.next_length =
                listing.visit.map(|visit| self.product.visits[visit].depth.max(end.limit + 1));
        }
        let (Some(visit), Some(length)) =
            (listing.visit, listing.next_length.take().filter(|&next| next <= most))
        else {
            return Ok(false);
        };
        listing.length = length;
        listing.untried.push(self.product.incoming((&mut self.automaton, rules), visit, cx)?);
        Ok(true)
    }

    /// Moves to the next trail of the present round, and says whether there is one.
    fn advance(
        &mut self,
        listing: &mut Listing,
        rules: &Rules<'a>,
        cx: &mut Cx<'a>,
    ) -> Result<bool> {
        while let Some(untried) = listing.untried.last_mut() {
            cx.spend(1)?;
            let taken = listing.trail.len() as u64 + 1;
            let next = untried.next().map(|at| self.product.transitions[at]);
            let least = next.map(|next| taken + self.product.visits[next.from].depth);
            let Some(next) = next.filter(|_| least <= Some(listing.length)) else {
                if let Some(least) = least {
                    listing.note_longer(least);
                }
                listing.untried.pop();
                listing.retreat();
                continue;
            };
            if !listing.used.insert(next.edge.id().0) {
                continue;
            }
            listing.trail.push(next);
            listing.fruitless_steps += 1;
            let mut is_promising = self.passes_iteration(&listing.trail, cx)?;
            if is_promising
                && listing.fruitless_steps
                    > listing.length.saturating_mul(2).saturating_add(UNCHECKED_STEPS)
            {
                let depth = self.product.depth_without(
                    (&mut self.automaton, rules),
                    next.from,
                    &listing.used,
                    cx,
                )?;
                is_promising = depth.is_some_and(|depth| taken + depth <= listing.length);
                if let (Some(depth), false) = (depth, is_promising) {
                    listing.note_longer(taken + depth);
                }
            }
            if !is_promising {
                listing.retreat();
                continue;
            }
            listing.untried.push(self.product.incoming(
                (&mut self.automaton, rules),
                next.from,
                cx,
            )?);
            if taken == listing.length {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn next_of(
        &mut self,
        listing: &mut Listing,
        rules: &mut Rules<'a>,
        cx: &mut Cx<'a>,
    ) -> Result<Option<Arrival>> {
        let Selector { count, by_groups } = self.selector;
        while by_groups || listing.kept < count {
            if !self.advance(listing, rules, cx)? {
                if listing.kept == count || !self.next_round(listing, rules, cx)? {
                    break;
                } else if listing.length > 0 {
                    continue;
                }
            }
            if listing.length >= rules.lengths.0
                && let Some(arrival) = self.offer(&listing.trail, listing.end, rules, cx)?
            {
                let is_new_length =
                    listing.last_kept.replace(listing.length) != Some(listing.length);
                listing.kept += u64::from(!by_groups || is_new_length);
                listing.fruitless_steps = 0;
                return Ok(Some(arrival));
            }
        }
        Ok(None)
    }

    fn list(&mut self, end: u64, visit: Option<usize>) {
        let next_length = visit.map(|visit| self.product.visits[visit].depth);
        self.listing = Some(Listing { end, visit, next_length, ..Listing::default() });
    }
}

impl<'a> Search<'a> for Selected<'a> {
    fn begin(
        &mut self,
        rules: &mut Rules<'a>,
        start: u64,
        end: Option<u64>,
        cx: &mut Cx<'a>,
    ) -> Result<()> {
        let (least, most) = rules.lengths;
        (self.start, self.known_end, self.listing, self.next_visit) =
            (start, None, None, usize::MAX);
        let Some(node) = end else {
            self.next_visit = 0;
            return self.product.search((&mut self.automaton, rules), start, most, |_| Some(0), cx);
        };
        if let Some(distance) = self.both.connect(rules, [start, node], most, false, cx)? {
            let visit = self.search_between(
                KnownEnd { node, distance, limit: distance.max(least) },
                rules,
                cx,
            )?;
            self.list(node, visit);
        }
        Ok(())
    }

    fn next(&mut self, rules: &mut Rules<'a>, cx: &mut Cx<'a>) -> Result<Option<Arrival>> {
        loop {
            if let Some(mut listing) = self.listing.take()
                && let Some(arrival) = self.next_of(&mut listing, rules, cx)?
            {
                self.listing = Some(listing);
                return Ok(Some(arrival));
            }
            let (later, end) = (
                self.product.visits.get(self.next_visit..).unwrap_or_default(),
                self.automaton.end(),
            );
            let Some(offset) = later.iter().position(|visit| visit.state.place == end) else {
                self.next_visit = usize::MAX;
                return Ok(None);
            };
            let visit = self.next_visit + offset;
            if rules.should_pause(cx) {
                return Ok(None);
            }
            self.next_visit = visit + 1;
            match self.first_way(visit, rules, cx)? {
                Some(arrival) => return Ok(Some(arrival)),
                None => self.list(self.product.visits[visit].node, Some(visit)),
            }
        }
    }
}
