//! POSIX access control lists, and how one is narrowed when it cannot be kept whole.
//!
//! A plain mode is the list of three entries: owner, owning group and others. `acl(5)` has the
//! access check that the narrowing here relies on. Linux stores a longer list in an extended
//! attribute, laid out as in `linux/posix_acl_xattr.h`.

#![cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "only Linux stores such lists"))]

use std::collections::BTreeMap;

/// Whom an entry is for. The order is the one in which Linux wants the entries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Tag {
    Owner,
    User(u32),
    OwningGroup,
    Group(u32),
    /// The most that a named user or any group is granted.
    Mask,
    Others,
}

const XATTR_VERSION: u32 = 2;
const NO_ID: u32 = u32::MAX;
const ALL_BITS: u16 = 0o7;
const READ_WRITE: u16 = 0o6;

impl Tag {
    fn to_stored(self) -> (u16, u32) {
        match self {
            Self::Owner => (0x01, NO_ID),
            Self::User(id) => (0x02, id),
            Self::OwningGroup => (0x04, NO_ID),
            Self::Group(id) => (0x08, id),
            Self::Mask => (0x10, NO_ID),
            Self::Others => (0x20, NO_ID),
        }
    }

    fn from_stored(code: u16, id: u32) -> Option<Self> {
        [Self::Owner, Self::User(id), Self::OwningGroup, Self::Group(id), Self::Mask, Self::Others]
            .into_iter()
            .find(|tag| tag.to_stored().0 == code)
    }
}

/// The read, write and execute bits of each entry.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Acl(BTreeMap<Tag, u16>);

impl Acl {
    pub(super) fn from_mode(mode: u32) -> Self {
        let classes = [(Tag::Owner, 6), (Tag::OwningGroup, 3), (Tag::Others, 0)];
        Self(classes.map(|(tag, shift)| (tag, (mode >> shift) as u16 & ALL_BITS)).into())
    }

    pub(super) fn from_xattr(bytes: &[u8]) -> Option<Self> {
        let (entries, []) = bytes.strip_prefix(&XATTR_VERSION.to_le_bytes())?.as_chunks() else {
            return None;
        };
        let entry = |&[code_0, code_1, bits_0, bits_1, id @ ..]: &[u8; 8]| {
            let tag =
                Tag::from_stored(u16::from_le_bytes([code_0, code_1]), u32::from_le_bytes(id));
            Some((tag?, u16::from_le_bytes([bits_0, bits_1])))
        };
        entries.iter().map(entry).collect::<Option<_>>().map(Self)
    }

    pub(super) fn to_xattr(&self) -> Vec<u8> {
        let mut bytes = XATTR_VERSION.to_le_bytes().to_vec();
        for (tag, bits) in &self.0 {
            let (code, id) = tag.to_stored();
            bytes.extend(code.to_le_bytes().into_iter().chain(bits.to_le_bytes()));
            bytes.extend(id.to_le_bytes());
        }
        bytes
    }

    /// Whether it says more than a mode can.
    pub(super) fn is_extended(&self) -> bool {
        self.0.contains_key(&Tag::Mask)
    }

    /// What the entry grants once the mask is applied.
    fn effective(&self, tag: Tag) -> u16 {
        let mask = match tag {
            Tag::Owner | Tag::Others => ALL_BITS,
            _ => self.0.get(&Tag::Mask).copied().unwrap_or(ALL_BITS),
        };
        self.0.get(&tag).copied().unwrap_or(0) & mask
    }

    /// The bits that every one of the chosen entries grants.
    fn common(&self, is_chosen: impl Fn(Tag) -> bool) -> u16 {
        let chosen = self.0.keys().copied().filter(|&tag| is_chosen(tag));
        chosen.fold(ALL_BITS, |bits, tag| bits & self.effective(tag))
    }

    /// The widest mode that grants nobody more than the list does. Without their entries, named
    /// users fall among the owning group or the others, and named groups among the others.
    pub(super) fn to_mode(&self) -> u32 {
        let group = self.common(|tag| matches!(tag, Tag::OwningGroup | Tag::User(_)));
        let others = self.common(|tag| matches!(tag, Tag::Others | Tag::User(_) | Tag::Group(_)));
        u32::from(self.effective(Tag::Owner) << 6 | group << 3 | others)
    }

    /// Lets the owner read and write, which an owner can always bring about anyway.
    pub(super) fn let_owner_write(&mut self) {
        *self.0.entry(Tag::Owner).or_default() |= READ_WRITE;
    }

    /// Adapts the list to a file that does not belong to `former_owner`.
    pub(super) fn displace_owner(&mut self, former_owner: u32) {
        if self.is_extended() {
            self.0.insert(Tag::User(former_owner), self.effective(Tag::Owner));
        }
    }

    /// Adapts the list to a file whose group is not `former_group`. A member of the new group may
    /// have been judged by any group's entry or as one of the others, so it gets what all those have.
    pub(super) fn displace_group(&mut self, former_group: u32) {
        let former_bits = self.effective(Tag::OwningGroup);
        let least =
            self.common(|tag| matches!(tag, Tag::OwningGroup | Tag::Group(_) | Tag::Others));
        self.0.insert(Tag::OwningGroup, least);
        // Linux does not look at a list whose mask is empty.
        if self.0.get(&Tag::Mask).is_some_and(|&mask| mask != 0) {
            // Two entries are not merged: reading by one and writing by the other is less than both.
            let named = self.0.entry(Tag::Group(former_group)).or_default();
            if *named & !former_bits == 0 {
                *named = former_bits;
            }
        } else {
            // The former group's members now count among the others.
            self.0.insert(Tag::Others, least);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    use super::*;

    /// The access check of `acl(5)`, for a user who does not own the file.
    fn grants(acl: &Acl, file_group: u32, user: u32, groups: &[u32], wanted: u16) -> bool {
        let has = |tag| acl.effective(tag) & wanted == wanted;
        let mut own: Vec<_> = groups.iter().map(|&group| Tag::Group(group)).collect();
        own.retain(|tag| acl.0.contains_key(tag));
        own.extend(groups.contains(&file_group).then_some(Tag::OwningGroup));
        match acl.0.contains_key(&Tag::User(user)) {
            true => has(Tag::User(user)),
            false if own.is_empty() => has(Tag::Others),
            false => own.into_iter().any(has),
        }
    }

    #[test]
    fn no_narrowing_grants_anyone_more() {
        let mut rng = SmallRng::seed_from_u64(1);
        for _ in 0..2000 {
            let mut acl = Acl::from_mode(rng.random());
            if rng.random() {
                for tag in [Tag::Mask, Tag::User(7), Tag::Group(rng.random_range(0..3))] {
                    acl.0.insert(tag, rng.random_range(0..8));
                }
            }
            assert_eq!(Acl::from_xattr(&acl.to_xattr()).as_ref(), Some(&acl));
            let mut moved = acl.clone();
            moved.displace_group(0);
            let plain = |acl: &Acl| Acl::from_mode(acl.to_mode());
            for (narrowed, group) in [(plain(&acl), 0), (plain(&moved), 1), (moved, 1)] {
                for (user, membership, wanted) in (0..128).map(|n| (7 + n % 2, n / 2 % 8, n / 16)) {
                    let groups: Vec<_> = (0..3).filter(|bit| membership >> bit & 1 == 1).collect();
                    let before = grants(&acl, 0, user, &groups, wanted as u16);
                    let after = grants(&narrowed, group, user, &groups, wanted as u16);
                    assert!(before || !after, "{acl:?} became {narrowed:?}");
                }
            }
        }
    }
}
