//! Laying entries out on as many pages as they need.
//!
//! That may be more than two: one new key can end a leaf's common prefix, or widen its columns.

use std::ops::Range;

use knotwork_pager::PageWriter;
use knotwork_types::Result;

use crate::Key;
use crate::children::Child;
use crate::layout::Entries;

/// Writes `entries` to new pages, and shows each page with its range to `written`.
///
/// The entries before `fill_until` are part of an ascending run, so nothing more will land among
/// them, and they fill their pages. The others are spread evenly.
pub(crate) fn write_pages<E: Entries>(
    writer: &mut PageWriter,
    entries: &E,
    fill_until: usize,
    written: impl FnMut(Range<usize>, &mut [u8]),
) -> Result<Vec<Child>> {
    write_ranges(writer, entries, cut(entries, fill_until, writer.page_size()), written)
}

/// Writes `entries`, which are those of two full leaves, to three pages or more.
pub(crate) fn write_thirds<E: Entries>(writer: &mut PageWriter, entries: &E) -> Result<Vec<Child>> {
    let (mut ranges, len) = (Vec::new(), entries.len());
    for third in 0..3 {
        halve(entries, len * third / 3..len * (third + 1) / 3, writer.page_size(), &mut ranges);
    }
    write_ranges(writer, entries, ranges, |_, _| {})
}

fn write_ranges<E: Entries>(
    writer: &mut PageWriter,
    entries: &E,
    ranges: Vec<Range<usize>>,
    mut written: impl FnMut(Range<usize>, &mut [u8]),
) -> Result<Vec<Child>> {
    let write = |range: Range<usize>| {
        let (page, bytes) = writer.allocate()?;
        entries.write(range.clone(), bytes);
        written(range.clone(), bytes);
        let separator = if range.start == 0 { Key::new() } else { entries.separator(range.start) };
        Ok(Child { separator, page, count: entries.count(range) })
    };
    ranges.into_iter().map(write).collect()
}

/// The range of entries for each page; see [`write_pages`].
fn cut<E: Entries>(entries: &E, fill_until: usize, page_size: usize) -> Vec<Range<usize>> {
    let (mut ranges, mut start, len) = (Vec::new(), 0, entries.len());
    while start < fill_until {
        let end = entries.fit(start..len, page_size);
        if end == len {
            break;
        }
        let end = end.min(fill_until).min(len - E::MIN);
        ranges.push(start..end);
        start = end;
    }
    halve(entries, start..len, page_size, &mut ranges);
    ranges
}

/// Cuts `range` in half, again and again, until each part fits in a page, and adds the parts to
/// `out`.
fn halve<E: Entries>(
    entries: &E,
    range: Range<usize>,
    page_size: usize,
    out: &mut Vec<Range<usize>>,
) {
    if range.is_empty() {
        return;
    }
    if entries.fit(range.clone(), page_size) == range.end {
        return out.push(range);
    }
    // The size limits ensure that what does not fit has at least twice the minimum.
    let middle = entries.middle(range.clone()).max(range.start + E::MIN).min(range.end - E::MIN);
    halve(entries, range.start..middle, page_size, out);
    halve(entries, middle..range.end, page_size, out);
}
