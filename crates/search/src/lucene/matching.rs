//! Whether terms and positions match wildcards, fuzzy words and phrases.

use super::Piece;

/// Whether `term` is as `pieces` describe it.
pub fn matches_wildcard(mut pieces: &[Piece], mut term: &str) -> bool {
    // After a mismatch, the last `*` takes one more character. No earlier one need change.
    let mut after_star = None;
    loop {
        let rest = match pieces.first() {
            None if term.is_empty() => return true,
            None => None,
            Some(Piece::Text(text)) => term.strip_prefix(text.as_str()),
            Some(Piece::OneCharacter) => term.strip_prefix(|_| true),
            Some(Piece::AnyCharacters) => Some(after_star.insert((&pieces[1..], term)).1),
        };
        (pieces, term) = match (rest, after_star) {
            (Some(rest), _) => (&pieces[1..], rest),
            (None, Some((pieces, term))) if let Some(shorter) = term.strip_prefix(|_| true) => {
                *after_star.insert((pieces, shorter))
            }
            _ => return false,
        };
    }
}

/// Counts the insertions, deletions, changes and swaps of neighbours that lead from one word to others.
#[derive(Debug)]
pub struct EditDistance {
    word: Vec<char>,
    most: usize,
    /// The last three rows of the table, the newest first.
    rows: [Vec<usize>; 3],
}

impl EditDistance {
    /// From `word`, up to `most` edits.
    pub fn new(word: &str, most: usize) -> Self {
        let word = Vec::from_iter(word.chars());
        Self { rows: [(); 3].map(|()| vec![0; word.len() + 1]), word, most }
    }

    /// The edits that lead to `term`, unless those are too many.
    pub fn to(&mut self, term: &str) -> Option<usize> {
        if term.chars().count().abs_diff(self.word.len()) > self.most {
            return None;
        }
        self.rows[0].iter_mut().zip(0..).for_each(|(cell, edits)| *cell = edits);
        let mut previous = None;
        for letter in term.chars() {
            self.rows.rotate_right(1);
            let [row, last, before_last] = &mut self.rows;
            row[0] = last[0] + 1;
            for (at, &own) in self.word.iter().enumerate() {
                let changed = last[at] + usize::from(own != letter);
                row[at + 1] = changed.min(row[at] + 1).min(last[at + 1] + 1);
                if at > 0 && previous == Some(own) && self.word[at - 1] == letter {
                    row[at + 1] = row[at + 1].min(before_last[at - 1] + 1);
                }
            }
            if row.iter().all(|&edits| edits > self.most) {
                return None;
            }
            previous = Some(letter);
        }
        self.rows[0].last().copied().filter(|&edits| edits <= self.most)
    }
}

/// How often a phrase occurs in a text, and the least slop that any of those places needs. For each of its
/// words, `words` has the place in the phrase and the positions in the text, ascending. Each position less
/// its place may differ from the others by `slop`.
pub fn count_phrase(words: &[(u32, Vec<u64>)], slop: u32) -> (u32, u32) {
    let shifted = |(place, positions): &(u32, Vec<u64>)| {
        Vec::from_iter(positions.iter().map(|&position| position as i64 - i64::from(*place)))
    };
    // An exact phrase starts wherever its first word is, and a loose one at any word.
    let leaders = if slop == 0 { &words[..words.len().min(1)] } else { words };
    let mut starts = Vec::from_iter(leaders.iter().flat_map(shifted));
    starts.sort_unstable();
    starts.dedup();
    // One word of the text cannot serve twice, so in a loose phrase a word comes after its last repeat.
    let repeats = |at: usize| (0..at).rfind(|&earlier| slop > 0 && words[earlier].1 == words[at].1);
    let (repeated, mut taken) = (Vec::from_iter((0..words.len()).map(repeats)), Vec::new());
    let moves_from = |&start: &i64| {
        taken.clear();
        let (mut is_tight, mut moves) = (false, 0);
        let all_fit = words.iter().zip(&repeated).all(|((place, positions), repeated)| {
            let least = start + i64::from(*place);
            let free = repeated.map_or(least, |earlier| least.max(taken[earlier] as i64 + 1));
            let next = positions.partition_point(|&position| (position as i64) < free);
            let Some(&found) = positions.get(next) else { return false };
            taken.push(found);
            is_tight |= found as i64 == least;
            moves = moves.max(found as i64 - least);
            moves <= i64::from(slop)
        });
        (all_fit && is_tight).then_some(moves as u32)
    };
    let matches = starts.iter().filter_map(moves_from);
    matches.fold((0, slop), |(count, fewest), moves| (count + 1, fewest.min(moves)))
}
