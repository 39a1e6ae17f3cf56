//! A shortest path, by breadth-first search from both ends.
//!
//! Each round expands the whole of the smaller frontier. The first node that both searches have found
//! then lies on a shortest path, since any shorter one would have met in an earlier round.

use knotwork_types::{NodeId, Result};

use super::Path;
use super::reach::Found;
use super::step::Stepper;
use crate::{Dir, ResumeToken};

struct Search {
    found: Found,
    frontier: Vec<NodeId>,
}

impl Search {
    fn from(frontier: Vec<NodeId>) -> Self {
        Self { found: Found(frontier.iter().map(|&node| (node, None)).collect()), frontier }
    }

    /// Goes one step further, and stops at a node that `other` has found.
    fn expand(
        &mut self,
        other: &Self,
        stepper: &Stepper<'_>,
        backward: bool,
    ) -> Result<Option<NodeId>> {
        let dir = match stepper.dir {
            Dir::Out if backward => Dir::In,
            Dir::In if backward => Dir::Out,
            dir => dir,
        };
        for node in std::mem::take(&mut self.frontier) {
            for step in stepper.neighbors(node, dir, ResumeToken::default())? {
                let step = step?;
                let entered = if backward { node } else { step.neighbor };
                if self.found.0.contains_key(&step.neighbor)
                    || !stepper.allows(step.edge, entered)?
                {
                    continue;
                }
                self.found.0.insert(step.neighbor, Some((step.edge, node)));
                if other.found.0.contains_key(&step.neighbor) {
                    return Ok(Some(step.neighbor));
                }
                self.frontier.push(step.neighbor);
            }
        }
        Ok(None)
    }
}

pub(super) fn between(
    sources: Vec<NodeId>,
    target: NodeId,
    stepper: &Stepper<'_>,
) -> Result<Option<Path>> {
    let mut meeting = sources.contains(&target).then_some(target);
    let (mut forward, mut backward) = (Search::from(sources), Search::from(vec![target]));
    while meeting.is_none() && !forward.frontier.is_empty() && !backward.frontier.is_empty() {
        meeting = match forward.frontier.len() <= backward.frontier.len() {
            true => forward.expand(&backward, stepper, false)?,
            false => backward.expand(&forward, stepper, true)?,
        };
    }
    Ok(meeting.map(|middle| {
        let mut path =
            Path::at(forward.found.way_back(middle).last().map_or(middle, |(_, node)| node));
        forward.found.extend_to(middle, &mut path);
        backward.found.way_back(middle).for_each(|(edge, node)| path.push(edge, node));
        path
    }))
}
