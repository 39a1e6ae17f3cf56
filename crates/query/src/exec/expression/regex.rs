//! Regular expressions, for `=~`, within a statement's limits of time and memory.
//!
//! The library's own compiling and matching cannot be interrupted. So a pattern is measured before it
//! is compiled, and refused if that would take long, and matching is driven from here a few bytes at
//! a time: by the lazy DFA, or where that gives up, by simulating the NFA.

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, NFA, State, WhichCaptures};
use regex_automata::util::primitives::StateID;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::ast::{self, Ast, ClassSetItem};
use regex_syntax::hir::translate::Translator;
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::exec::{Charge, Run};
use crate::{Error, ErrorKind, MAX_REGEX_BYTES, Result};

/// The most that a compiled pattern may take.
const MAX_NFA_BYTES: usize = 10 << 20;
/// What parsing takes for each byte of a pattern, at worst.
const PARSER_BYTES_A_BYTE: usize = 320;
const CODE_POINTS: usize = 0x11_0000;
/// The most work that a pattern's classes may need, in code points looked at to ignore case. Folding
/// all of Unicode takes about 5 ms.
const MAX_CLASS_WORK: usize = 64 * CODE_POINTS;
/// The work for each range of a named class, such as the 770 of `\w`: it is copied and compiled.
const WORK_A_RANGE: usize = 64;
/// How many bytes are matched between two looks at the limits.
const CHUNK_BYTES: usize = 32;

/// A compiled pattern, which must match the whole of a text.
pub(super) struct Regex {
    dfa: DFA,
    cache: Cache,
    charge: Charge,
}

fn too_complex(pattern: &str) -> Error {
    Error::new(ErrorKind::Limit, format!("the regular expression `{pattern:.80}` is too complex"))
}

fn malformed(pattern: &str, reason: &dyn std::fmt::Display) -> Error {
    Error::argument(format!("`{pattern:.80}` is not a regular expression: {reason}"))
}

/// What `pattern` means, unless finding that would take long. `admit` is asked for the memory.
pub(crate) fn parse_regex(pattern: &str, admit: impl FnOnce(usize) -> Result<()>) -> Result<Hir> {
    if pattern.len() > MAX_REGEX_BYTES {
        let message = format!("a regular expression is longer than {MAX_REGEX_BYTES} bytes");
        return Err(Error::new(ErrorKind::Limit, message));
    }
    admit(pattern.len() * PARSER_BYTES_A_BYTE)?;
    let tree = ast::parse::Parser::new().parse(pattern);
    let tree = tree.map_err(|error| malformed(pattern, error.kind()))?;
    ast::visit(&tree, ClassWork { pattern, work: 0, ranges: 0, folds: false })?;
    Translator::new().translate(pattern, &tree).map_err(|error| malformed(pattern, error.kind()))
}

impl Regex {
    pub(super) fn new(pattern: &str, run: &mut Run) -> Result<Self> {
        let meaning = parse_regex(pattern, |bytes| run.admit(bytes))?;
        run.watch.check()?;

        let settings = thompson::Config::new()
            .nfa_size_limit(Some(MAX_NFA_BYTES))
            .which_captures(WhichCaptures::None);
        let nfa = thompson::Compiler::new().configure(settings).build_from_hir(&meaning);
        let nfa = nfa.map_err(|_| too_complex(pattern))?;
        let settings = DFA::config()
            .match_kind(MatchKind::All)
            .unicode_word_boundary(true)
            .skip_cache_capacity_check(true);
        let dfa = DFA::builder().configure(settings).build_from_nfa(nfa);
        let dfa = dfa.map_err(|_| too_complex(pattern))?;
        run.watch.check()?;
        Ok(Self { cache: dfa.create_cache(), dfa, charge: run.charge() })
    }

    pub(super) fn matches(&mut self, text: &str, run: &mut Run) -> Result<bool> {
        let found = self.run_dfa(text.as_bytes(), run)?;
        self.charge.raise_to(self.dfa.get_nfa().memory_usage() + self.cache.memory_usage())?;
        found.map_or_else(|| simulate(self.dfa.get_nfa(), text.as_bytes(), run), Ok)
    }

    /// `None` if the DFA cannot tell, which happens when `\b` meets text beyond ASCII.
    fn run_dfa(&mut self, text: &[u8], run: &mut Run) -> Result<Option<bool>> {
        let Self { dfa, cache, .. } = self;
        let from_the_start = start::Config::new().anchored(Anchored::Yes);
        let Ok(mut state) = dfa.start_state(cache, &from_the_start) else { return Ok(None) };
        // A step to a DFA state that is not in the cache can visit every state of the NFA.
        let work = 1 + dfa.get_nfa().states().len() / CHUNK_BYTES;
        for chunk in text.chunks(CHUNK_BYTES) {
            run.spend(work)?;
            for &byte in chunk {
                match dfa.next_state(cache, state, byte) {
                    Ok(next) if next.is_dead() => return Ok(Some(false)),
                    Ok(next) if !next.is_quit() => state = next,
                    _ => return Ok(None),
                }
            }
        }
        Ok(dfa.next_eoi_state(cache, state).ok().map(|last| last.is_match()))
    }
}

/// Thompson's method: it follows every state that the text so far can lead to.
fn simulate(nfa: &NFA, text: &[u8], run: &mut Run) -> Result<bool> {
    let mut visited_at = vec![usize::MAX; nfa.states().len()];
    let (mut unvisited, mut next) = (vec![nfa.start_anchored()], Vec::<StateID>::new());
    for at in 0..=text.len() {
        let byte = text.get(at).copied();
        while let Some(id) = unvisited.pop() {
            if std::mem::replace(&mut visited_at[id.as_usize()], at) == at {
                continue;
            }
            run.spend(1)?;
            match (nfa.state(id), byte) {
                (State::Match { .. }, None) => return Ok(true),
                (State::ByteRange { trans }, Some(byte)) if trans.matches_byte(byte) => {
                    next.push(trans.next);
                }
                (State::Sparse(ranges), Some(byte)) => next.extend(ranges.matches_byte(byte)),
                (State::Dense(table), Some(byte)) => next.extend(table.matches_byte(byte)),
                (State::Look { look, next }, _) if nfa.look_matcher().matches(*look, text, at) => {
                    unvisited.push(*next);
                }
                (State::Union { alternates }, _) => unvisited.extend(alternates),
                (State::BinaryUnion { alt1, alt2 }, _) => unvisited.extend([alt1, alt2]),
                (State::Capture { next, .. }, _) => unvisited.push(*next),
                _ => {}
            }
        }
        if next.is_empty() {
            break;
        }
        std::mem::swap(&mut unvisited, &mut next);
    }
    Ok(false)
}

/// Adds up an upper bound on the work that a pattern's character classes need, and fails past the limit.
struct ClassWork<'a> {
    pattern: &'a str,
    work: usize,
    /// How many ranges the brackets that are being visited hold so far. Each item is merged with them.
    ranges: usize,
    /// Whether a flag for case has been met. Ignoring case looks at each code point of a class.
    folds: bool,
}

impl ClassWork<'_> {
    fn add(&mut self, ranges: usize, code_points: usize) -> Result<()> {
        self.ranges += ranges;
        self.work += self.ranges + ranges * WORK_A_RANGE + if self.folds { code_points } else { 0 };
        if self.work > MAX_CLASS_WORK { Err(too_complex(self.pattern)) } else { Ok(()) }
    }

    /// The number of ranges and of code points in a named class. An unknown name is reported later.
    fn size_of(&self, class: &Ast) -> (usize, usize) {
        let Ok(meaning) = Translator::new().translate(self.pattern, class) else { return (0, 0) };
        let HirKind::Class(Class::Unicode(class)) = meaning.kind() else { return (1, 1) };
        (class.ranges().len(), class.iter().map(|range| range.len()).sum())
    }

    fn add_unicode(&mut self, class: &ast::ClassUnicode) -> Result<()> {
        let (ranges, code_points) = self.size_of(&Ast::class_unicode(class.clone()));
        self.add(ranges, if class.is_negated() { CODE_POINTS } else { code_points })
    }

    fn note(&mut self, flags: Option<&ast::Flags>) {
        let case = flags.and_then(|flags| flags.flag_state(ast::Flag::CaseInsensitive));
        self.folds |= case == Some(true);
    }
}

impl ast::Visitor for ClassWork<'_> {
    type Output = ();
    type Err = Error;

    fn finish(self) -> Result<()> {
        Ok(())
    }

    fn visit_pre(&mut self, node: &Ast) -> Result<()> {
        self.ranges = 0;
        match node {
            Ast::Flags(set) => self.note(Some(&set.flags)),
            Ast::Group(group) => self.note(group.flags()),
            Ast::ClassUnicode(class) => self.add_unicode(class)?,
            // Outside brackets, `\d`, `\s` and `\w` need no folding.
            Ast::ClassPerl(_) => self.add(self.size_of(node).0, 0)?,
            _ => {}
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<()> {
        match item {
            ClassSetItem::Empty(_) | ClassSetItem::Union(_) => Ok(()),
            ClassSetItem::Literal(_) => self.add(1, 1),
            ClassSetItem::Range(range) => {
                self.add(1, (range.end.c as usize).saturating_sub(range.start.c as usize))
            }
            ClassSetItem::Ascii(class) if !class.negated => self.add(1, 128),
            ClassSetItem::Ascii(_) | ClassSetItem::Bracketed(_) => self.add(1, CODE_POINTS),
            ClassSetItem::Unicode(class) => self.add_unicode(class),
            ClassSetItem::Perl(class) => {
                let (ranges, code_points) = self.size_of(&Ast::class_perl(class.clone()));
                self.add(ranges, code_points)
            }
        }
    }

    fn visit_class_set_binary_op_pre(&mut self, _: &ast::ClassSetBinaryOp) -> Result<()> {
        self.add(1, CODE_POINTS)
    }
}
