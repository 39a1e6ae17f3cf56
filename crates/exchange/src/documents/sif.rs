//! Cytoscape's SIF: on each line a node, and perhaps a type and that node's targets.

use rustc_hash::FxHashSet;

use crate::document::{Document, Element, Visit};
use crate::source::Source;
use crate::text::Text;
use crate::{FileSummary, Result};

#[derive(Debug)]
pub(crate) struct Sif {
    text: Text,
    /// In a file with any tab, spaces belong to the names.
    has_tabs: bool,
}

impl Sif {
    pub(crate) fn open(text: Text) -> Result<Self> {
        let (mut lines, mut has_tabs) = (text.lines()?, false);
        while !has_tabs && lines.advance()? {
            has_tabs = lines.line().trim().contains('\t');
        }
        drop(lines);
        Ok(Self { text, has_tabs })
    }
}

impl Document for Sif {
    fn source(&self) -> &Source {
        &self.text.source
    }

    fn each(&self, visit: Visit<'_>) -> Result<FileSummary> {
        let (mut lines, mut seen) = (self.text.lines()?, FxHashSet::default());
        while lines.advance()? {
            let place = self.source().place().line(lines.number());
            let words = lines.line().split(if self.has_tabs { '\t' } else { ' ' }).map(str::trim);
            let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
            let (source, ty, targets) = match words[..] {
                [] => continue,
                [alone] => (alone, "", &[][..]),
                [_, _] => {
                    visit(
                        Err(place.bad_row("expected a node, or a node with a type and its targets")),
                        place,
                    )?;
                    continue;
                }
                [source, ty, ref targets @ ..] => (source, ty, targets),
            };
            for name in
                [&source].into_iter().chain(targets).filter(|name| seen.insert(name.to_string()))
            {
                visit(Ok(Element::node(*name, Vec::new())), place)?;
            }
            for &target in targets {
                let ends = [source, target].map(String::from);
                visit(Ok(Element::Edge { ends, ty: Some(ty.into()), props: Vec::new() }), place)?;
            }
        }
        Ok(self.text.summary("SIF", None::<&str>))
    }
}
