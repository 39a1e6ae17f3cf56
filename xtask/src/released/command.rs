//! The command's verbs, arguments, flags and their choices, as its help lists them.

use std::path::Path;
use std::process::Command;

use super::{read, require_all};
use crate::{Result, workspace};

/// Building a release's command takes minutes, so its list is kept in `xtask/released`.
pub(super) fn check(release: &str) -> Result {
    let released = read(&workspace().join(format!("xtask/released/{release}-command.txt")))?;
    let today = surface(&crate::build("knotwork-cli", "knotwork")?)?;
    require_all(released.lines().map(String::from), &today)?;
    // A new argument that must be given breaks every script too.
    let is_released_verb = |verb: &str| released.lines().any(|line| line == verb);
    let demands = today
        .iter()
        .filter(|line| line.split_once(NEEDS).is_some_and(|(verb, _)| is_released_verb(verb)));
    require_all(demands.cloned(), &Vec::from_iter(released.lines().map(String::from)))
}

const NEEDS: &str = " needs ";

/// A line for each thing that a script can rely on.
pub(super) fn surface(program: &Path) -> Result<Vec<String>> {
    let (mut lines, mut unvisited) = (Vec::new(), vec![Vec::<String>::new()]);
    while let Some(words) = unvisited.pop() {
        let output = Command::new(program).args(&words).arg("-h").output()?;
        if !output.status.success() {
            return Err(format!("{words:?} gives no help").into());
        }
        let verb = ["knotwork"].into_iter().chain(words.iter().map(String::as_str));
        let verb = verb.collect::<Vec<_>>().join(" ");
        let help = Help::parse(&String::from_utf8(output.stdout)?);
        lines.push(verb.clone());
        lines.push(format!("{verb}{NEEDS}{} argument(s)", help.required));
        lines.extend(help.options.iter().map(|option| format!("{verb} {option}")));
        unvisited.extend(help.verbs.into_iter().map(|inner| [&words[..], &[inner]].concat()));
    }
    lines.sort();
    Ok(lines)
}

#[derive(Debug, Default, PartialEq)]
struct Help {
    /// How many values its usage line demands.
    required: usize,
    verbs: Vec<String>,
    options: Vec<String>,
}

impl Help {
    fn parse(text: &str) -> Self {
        let (mut help, mut section, mut subject) = (Self::default(), "", String::new());
        let mut arguments = 0;
        for line in text.lines() {
            if let Some(usage) = line.strip_prefix("Usage: ") {
                help.required = usage.split(' ').filter(|word| word.starts_with('<')).count();
            } else if !line.starts_with(' ') && line.ends_with(':') {
                section = line;
            }
            let indent = line.len() - line.trim_start().len();
            let head = line.trim_start().split("  ").next().unwrap_or_default();
            match (section, indent) {
                ("Example:" | "Examples:", _) => continue,
                ("Commands:", 2) if head != "help" => help.verbs.push(head.into()),
                ("Arguments:", 2) => {
                    arguments += 1;
                    subject = format!("argument {arguments}");
                    help.options.push(subject.clone());
                }
                (_, 2 | 6) if head.starts_with('-') => {
                    let takes = if head.contains('<') { " VALUE" } else { "" };
                    for flag in head.split([' ', ',']).filter(|word| word.starts_with('-')) {
                        subject = flag.into();
                        help.options.push(format!("{flag}{takes}"));
                    }
                }
                _ => {}
            }
            let listed = |label| line.split_once(label)?.1.split(']').next();
            for choice in listed("[possible values: ").iter().flat_map(|all| all.split(", ")) {
                help.options.push(format!("{subject} can be {choice}"));
            }
            help.options.extend(
                listed("[default: ")
                    .filter(|value| !value.contains(' '))
                    .map(|value| format!("{subject} is {value} by default")),
            );
        }
        help
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn help_gives_verbs_flags_choices_and_defaults() {
        let help = super::Help::parse(
            "Usage: k [OPTIONS] <DB>\n\nCommands:\n  go    Goes\n  help  Helps\n\nArguments:\n  <DB>  It\n\n\
             Options:\n  -f, --form <F>  How [default: a] [possible values: a, b]\n      --all  All\n",
        );
        assert_eq!((help.required, help.verbs), (1, vec!["go".into()]));
        let expected = "argument 1|-f VALUE|--form VALUE|--form can be a|--form can be b|\
                        --form is a by default|--all";
        assert_eq!(help.options.join("|"), expected);
    }
}
