//! Feature files. The `gherkin` crate refuses some of the kit's, such as those where a scenario goes
//! on from its background with `And`.

use std::path::Path;

use crate::Result;

#[derive(Clone, Default)]
pub(super) struct Step {
    /// Without the keyword.
    pub(super) words: String,
    pub(super) docstring: Option<String>,
    pub(super) table: Vec<Vec<String>>,
}

pub(super) struct Scenario {
    /// The feature, the scenario, and for an outline the example's values.
    pub(super) name: String,
    pub(super) steps: Vec<Step>,
}

/// A background, a scenario or an outline, as it is written.
#[derive(Default)]
struct Block {
    name: String,
    steps: Vec<Step>,
    examples: Vec<Vec<Vec<String>>>,
}

/// With outlines expanded, and the background first in each.
pub(super) fn scenarios(file: &Path) -> Result<Vec<Scenario>> {
    let (blocks, mut all) = (blocks(&std::fs::read_to_string(file)?)?, Vec::new());
    for Block { name, steps, examples } in &blocks[1..] {
        let name = format!("{} {name}", file.file_stem().unwrap_or_default().display());
        let steps = [&blocks[0].steps[..], steps].concat();
        for (names, rows) in examples.iter().filter_map(|table| table.split_first()) {
            for row in rows {
                let steps = steps.iter().map(|step| filled(step.clone(), names, row)).collect();
                all.push(Scenario { name: format!("{name}: {}", row.join(" | ")), steps });
            }
        }
        all.extend(examples.is_empty().then_some(Scenario { name, steps }));
    }
    Ok(all)
}

/// The first is the background.
fn blocks(text: &str) -> Result<Vec<Block>> {
    let (mut blocks, mut block, mut lines) = (Vec::new(), Block::default(), text.lines());
    while let Some(indented) = lines.next() {
        let line = indented.trim();
        let (keyword, rest) = line.split_once(' ').unwrap_or((line, ""));
        match (keyword, block.steps.last_mut()) {
            ("" | "Feature:" | "Background:", _) => {}
            _ if line.starts_with(['#', '@']) => {}
            ("Scenario:" | "Scenario", _) => {
                blocks.push(std::mem::take(&mut block));
                block.name = line.split_once(':').unwrap_or_default().1.trim().into();
            }
            ("Examples:", _) => block.examples.push(Vec::new()),
            ("Given" | "When" | "Then" | "And" | "But", _) => {
                block.steps.push(Step { words: rest.into(), ..Step::default() })
            }
            ("\"\"\"", Some(step)) => {
                let margin = &indented[..indented.len() - indented.trim_start().len()];
                let inside = lines.by_ref().take_while(|line| line.trim() != "\"\"\"");
                let inside = inside.map(|line| line.strip_prefix(margin).unwrap_or(line));
                step.docstring = Some(Vec::from_iter(inside).join("\n"));
            }
            (_, Some(step)) if line.starts_with('|') => {
                block.examples.last_mut().unwrap_or(&mut step.table).push(cells(line))
            }
            // A description.
            (_, None) => {}
            _ => return Err(format!("the line {line:?} is not understood").into()),
        }
    }
    blocks.push(block);
    Ok(blocks)
}

fn cells(line: &str) -> Vec<String> {
    let (mut cells, mut cell, mut chars) = (Vec::new(), String::new(), line.chars().skip(1));
    while let Some(c) = chars.next() {
        match c {
            '|' => cells.push(std::mem::take(&mut cell).trim().into()),
            '\\' => match chars.next() {
                Some('n') => cell.push('\n'),
                Some(escaped @ ('|' | '\\')) => cell.push(escaped),
                other => cell.extend([c].into_iter().chain(other)),
            },
            _ => cell.push(c),
        }
    }
    cells
}

fn filled(mut step: Step, names: &[String], values: &[String]) -> Step {
    for text in step.table.iter_mut().flatten().chain(&mut step.docstring).chain([&mut step.words])
    {
        for (name, value) in names.iter().zip(values) {
            *text = text.replace(&format!("<{name}>"), value);
        }
    }
    step
}
