//! Verifying a vector index, by making every code again from its row.

use knotwork_search::quantize::encode;
use knotwork_types::{Error, Result};

use super::layout::Header;
use super::{Blocks, CENTROIDS, CODES, Layout, PLACES, blocks};
use crate::ReadTx;
use crate::index::definition::Definition;
use crate::verify::Digest;

/// Tells `report` of each vector that does not fit the index. Fails if the codes are not the rows'.
pub(in crate::index) fn audit(
    tx: &ReadTx,
    index: &Definition,
    mut report: impl FnMut(String),
) -> Result<()> {
    let (view, dimensions) = (tx.store()?, index.dimensions(tx)?);
    let require = |holds: bool| if holds { Ok(()) } else { Err(index.damaged(view)) };
    let (codes, places) = (view.map(index.trees[CODES])?, view.set(index.trees[PLACES])?);
    let Some(header) = Header::read(view, index)? else {
        require(
            view.map(index.trees[CENTROIDS])?.is_empty() && codes.is_empty() && places.is_empty(),
        )?;
        return tx.visit_covered(index, 0, |subject| {
            require(subject.stored(index.properties[0]).is_none())
        });
    };
    require(dimensions == Some(header.dimensions))?;
    let layout = Layout::read(view, index, &header)?;
    let (space, blocks) = (&layout.space, Blocks::new(view, index, &layout.space));

    let ([mut implied, mut stored], mut count, mut code) = ([Digest::default(); 2], 0, Vec::new());
    tx.visit_covered(index, 0, |subject| {
        let (id, vector) = match index.vector_of(subject, dimensions) {
            Ok(Some(vector)) => (subject.element.raw_id(), vector),
            Err(error @ Error::Constraint(_)) => {
                report(error.to_string());
                return Ok(());
            }
            other => return other.map(drop),
        };
        let partition = blocks.place_of(view, id)?.ok_or_else(|| index.damaged(view))?;
        let centroid = layout.centroid(partition).ok_or_else(|| index.damaged(view))?;
        code.clear();
        encode(id, &space.point(&vector), centroid, space.metric(), &mut code);
        implied.add(&(partition, &code[..]));
        count += 1;
        Ok(())
    })?;

    let mut block_count = 0;
    for &partition in &layout.numbers {
        let (mut number, mut last_bytes) = (0, blocks.block_bytes);
        for block in blocks.of(view, partition)? {
            let follows_full =
                std::mem::replace(&mut last_bytes, block.len()) == blocks.block_bytes;
            let is_in_place = codes.contains(&blocks::key(partition, number))?;
            block.chunks(blocks.code_bytes).for_each(|code| stored.add(&(partition, code)));
            number += 1;
            require(
                follows_full && is_in_place && (1..=blocks.block_bytes).contains(&block.len()),
            )?;
        }
        require(number > 0)?;
        block_count += number as u64;
    }
    require(implied == stored && places.len() == count && codes.len() == block_count)
}
