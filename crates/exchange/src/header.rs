//! What the plain names in a header mean.

use csv::StringRecord;

use crate::Result;
use crate::error::{Place, quoted};
use crate::spelling::is_number;

/// Names for the two ends of an edge, the surest pair first.
const ENDS: [(&str, &str); 9] = [
    ("source", "target"),
    ("source", "destination"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("from", "to"),
    ("origin", "destination"),
    ("node1", "node2"),
    ("start", "end"),
];

/// What may follow such a name, as in `source_id` or `FromNodeId`.
const END_SUFFIXES: [&str; 5] = ["", "id", "node", "nodeid", "key"];

/// `name` without its case, spaces and punctuation.
pub(crate) fn squashed(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase()).collect()
}

fn find(header: &StringRecord, wanted: &str) -> Option<usize> {
    header.iter().position(|name| squashed(name) == wanted)
}

fn find_end(header: &StringRecord, stem: &str) -> Option<usize> {
    END_SUFFIXES.iter().find_map(|suffix| find(header, &format!("{stem}{suffix}")))
}

pub(crate) fn named_ends(header: &StringRecord) -> Option<[usize; 2]> {
    ENDS.iter().find_map(|(from, to)| Some([find_end(header, from)?, find_end(header, to)?]))
}

pub(crate) fn names_both_ends(header: &StringRecord) -> bool {
    named_ends(header).is_some()
}

pub(crate) fn named_key(header: &StringRecord) -> Option<usize> {
    header.iter().position(|name| name.trim().eq_ignore_ascii_case("id"))
}

/// The columns of the source and the target.
pub(crate) fn ends(header: &StringRecord, place: Place<'_>) -> Result<[usize; 2]> {
    if header.len() < 2 {
        return Err(place.bad_file(
            "the header has one column, and edges need two; check it, or set --delimiter",
        ));
    }
    let refuse = |doubt: &str| {
        Err(place.bad_file(format!("{doubt}; name the ends with --from-column and --to-column")))
    };
    match named_ends(header) {
        Some([source, _]) if source > 1 && find(header, "start") == Some(source) => {
            return refuse("start and end could be an edge's ends or its times");
        }
        Some(ends) => return Ok(ends),
        None if header[0].is_empty() && header.len() > 2 => {
            return refuse("the first column has no name, and could be row numbers");
        }
        None => {}
    }
    // Alone, a start or an end is more likely a time.
    let sure = || ENDS.iter().filter(|(from, _)| *from != "start");
    let source = sure().find_map(|(from, _)| find_end(header, from));
    let target = sure().find_map(|(_, to)| find_end(header, to));
    match (source, target) {
        (Some(source), Some(target)) => Ok([source, target]),
        // The first two columns would turn every edge round.
        (Some(1), None) | (None, Some(0)) => Ok([1, 0]),
        _ => Ok([0, 1]),
    }
}

/// Fails if the header repeats a name, or has a number where the name of one of `keys` belongs.
pub(crate) fn check(
    header: &StringRecord,
    keys: &[usize],
    exact_case: bool,
    place: Place<'_>,
) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    for (index, name) in header.iter().enumerate() {
        let fail = |reason| Err(place.field(index).bad_file(format!("{} {reason}", quoted(name))));
        if keys.contains(&index) && is_number(name) {
            return fail(
                "is a number, not a column name; start the table with a header, or give --columns",
            );
        }
        if !name.is_empty()
            && !seen.insert(if exact_case { name.into() } else { name.to_lowercase() })
        {
            return fail("names two columns; rename one");
        }
    }
    Ok(())
}
