//! Which columns of a table hold keys, and whose keys those are.

use csv::StringRecord;

use crate::error::{Place, quoted};
use crate::input::Content;
use crate::{Result, header};

/// What may follow a thing's name in that of a column of its keys, as in `customer_id`.
const KEY_SUFFIXES: [&str; 6] = ["id", "key", "code", "no", "number", ""];

/// What the user says of one table's keys.
#[derive(Clone, Debug, Default)]
pub(crate) struct Join {
    /// The column of a node's key.
    pub(crate) key: Option<String>,
    /// The source and the target.
    pub(crate) ends: [End; 2],
    /// The labels by which edge tables find this table's nodes.
    pub(crate) labels: Vec<String>,
    /// Whether its keys are those of the first of these labels, and not of the usual key space.
    pub(crate) has_own_keys: bool,
    /// Whether they are if the graph has keys for that label already.
    pub(crate) may_have_own_keys: bool,
    /// Whether a column that is named after that label comes before the first as the key.
    pub(crate) prefers_named_key: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct End {
    /// The label of its nodes. `Label.property` also says which of their keys the table has.
    pub(crate) label: Option<String>,
    pub(crate) column: Option<String>,
    /// The key column of the label's own table, if the import names one.
    pub(crate) key: Option<String>,
}

impl End {
    /// The label, and any property.
    pub(crate) fn label_parts(&self) -> Option<(&str, Option<&str>)> {
        let label = self.label.as_deref()?;
        Some(label.split_once('.').map_or((label, None), |(label, key)| (label, Some(key))))
    }
}

/// The column called `wanted`, in any case if none has it exactly.
fn position(names: &StringRecord, wanted: &str, place: Place<'_>) -> Result<usize> {
    let exact = names.iter().position(|name| name == wanted);
    exact.or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(wanted))).ok_or_else(
        || {
            let all = Vec::from_iter(names.iter().take(20).map(quoted)).join(", ");
            place.bad_file(format!("there is no column {}; the columns are {all}", quoted(wanted)))
        },
    )
}

/// The column that is named after `label`, other than the one that is `taken`.
fn named_after(names: &StringRecord, label: &str, taken: Option<usize>) -> Option<usize> {
    let label = header::squashed(label);
    let stems = [&*label, label.strip_suffix('s').unwrap_or(&label)];
    let find = |wanted: String| {
        (0..names.len()).find(|&at| Some(at) != taken && header::squashed(&names[at]) == wanted)
    };
    KEY_SUFFIXES
        .iter()
        .find_map(|suffix| stems.iter().find_map(|stem| find(format!("{stem}{suffix}"))))
}

impl Join {
    pub(crate) fn names_labels(&self) -> bool {
        self.ends.iter().any(|end| end.label.is_some())
    }

    pub(crate) fn names_end_columns(&self) -> bool {
        self.ends.iter().any(|end| end.column.is_some())
    }

    /// Whether anything is said of the ends.
    pub(crate) fn names_ends(&self) -> bool {
        self.names_labels() || self.names_end_columns()
    }

    /// The column of the keys, or those of the ends. A frame's `index` columns serve before the first ones.
    pub(crate) fn key_columns(
        &self,
        names: &StringRecord,
        content: &Content,
        index: &[usize],
        place: Place<'_>,
    ) -> Result<Vec<usize>> {
        if !matches!(content, Content::Nodes { .. }) {
            return self.end_columns(names, index, place).map(Vec::from);
        }
        let label = self.labels.first().filter(|_| self.prefers_named_key);
        let guess = header::named_key(names)
            .or(index.first().copied().filter(|_| index.len() == 1))
            .or_else(|| named_after(names, label?, None).filter(|&at| is_of_ids(&names[at])));
        let given = self.key.as_ref().map(|key| position(names, key, place)).transpose()?;
        Ok(vec![given.or(guess).unwrap_or(0)])
    }

    fn end_columns(
        &self,
        names: &StringRecord,
        index: &[usize],
        place: Place<'_>,
    ) -> Result<[usize; 2]> {
        let given = |end: &End| end.column.as_ref().map(|name| position(names, name, place));
        let mut found = [given(&self.ends[0]).transpose()?, given(&self.ends[1]).transpose()?];
        let (named, [source, target]) = (header::named_ends(names), &self.ends);
        let is_self_join = self.names_labels() && source.label == target.label;
        let of_label = |end: usize, taken: Option<usize>| {
            let (label, key) = self.ends[end].label_parts()?;
            let mut stems = [label].into_iter().chain(key).chain(self.ends[end].key.as_deref());
            stems.find_map(|stem| named_after(names, stem, taken))
        };
        // Generic names such as `source` may be those of properties, so they give way to both labels' own.
        let by_labels =
            of_label(0, None).and_then(|source| Some([source, of_label(1, Some(source))?]));
        let sure = by_labels
            .filter(|_| !is_self_join)
            .or(named.filter(|[source, _]| header::squashed(&names[*source]) != "start"));
        for end in 0..2 {
            let other = found[1 - end];
            // Of `follower_id,user_id` either could be the source, and then the order decides.
            let own = of_label(end, other).filter(|_| !is_self_join || other.is_some());
            found[end] =
                found[end].or(sure.map(|ends| ends[end]).filter(|&at| Some(at) != other)).or(own);
        }
        let ids = Vec::from_iter((0..names.len()).filter(|&at| is_of_ids(&names[at])));
        match (found, &ids[..], index) {
            ([Some(source), Some(target)], ..) => Ok([source, target]),
            ([Some(0), None] | [None, Some(1)], ..) if names.len() > 1 && ids.iter().all(|&at| at < 2) => Ok([0, 1]),
            ([Some(1), None] | [None, Some(0)], ..) if names.len() == 2 => Ok([1, 0]),
            ([None, None], _, &[source, target]) if named.is_none() => Ok([source, target]),
            ([None, None], &[source, target], _) if self.names_labels() => Ok([source, target]),
            ([None, None], ..) if !self.names_labels() || ids.len() < 2 => header::ends(names, place),
            _ => Err(place.bad_file(
                "it is not clear which columns are the ends; name them with --from-column and --to-column",
            )),
        }
    }
}

fn is_of_ids(name: &str) -> bool {
    ["id", "key"].iter().any(|suffix| header::squashed(name).ends_with(suffix))
}

/// A warning if the columns of the ends, whose keys are taken to be of one kind, are named for two.
pub(crate) fn two_kinds(source: &str, target: &str) -> Option<String> {
    const LEAST_LETTERS: usize = 3;
    let kind = |name: &str| {
        let letters = header::squashed(name).replace(|c: char| c.is_ascii_digit(), "");
        KEY_SUFFIXES[..2]
            .iter()
            .find_map(|end| letters.strip_suffix(end))
            .unwrap_or(&letters)
            .to_owned()
    };
    let (first, second) = (kind(source), kind(target));
    // `from_user` and `to_user`, or `follower` and `followee`, have most of their letters in common.
    let shared_start = first.bytes().zip(second.bytes()).take_while(|(a, b)| a == b).count();
    let shared_end =
        first.bytes().rev().zip(second.bytes().rev()).take_while(|(a, b)| a == b).count();
    let differ = shared_start.max(shared_end) <= LEAST_LETTERS && first != second;
    let are_ends = header::names_both_ends(&vec![source, target].into());
    (differ && !are_ends && first.len().min(second.len()) >= LEAST_LETTERS).then(|| {
        format!(
            "{} and {} share their keys, so a key that is in both is one node; if they are two kinds of \
             thing, give --from LABEL and --to LABEL",
            quoted(source),
            quoted(target)
        )
    })
}

/// The warning that some rows lack the end that is in `column`.
pub(crate) fn no_edge(column: &str) -> String {
    format!("the rows in which {} is empty give no edge", quoted(column))
}
