//! Headers that give roles and types, as neo4j-admin and Neptune write them.

use crate::ColumnType;
use crate::declared::Declared;
use crate::options::{Override, Settings};
use crate::times::Zone;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Key,
    Source,
    Target,
    /// Labels in a table of nodes, and the type in one of edges.
    Kind,
    Ignored,
    Property(Option<Declared>),
}

/// One name in a header, taken apart.
#[derive(Clone, Debug)]
pub(crate) struct Heading {
    /// What is left for a property, which may be nothing.
    pub(crate) name: String,
    pub(crate) role: Role,
    pub(crate) space: Option<String>,
    /// A label for every node of the table.
    pub(crate) label: Option<String>,
    /// Whether its keys are integers, if that is said.
    pub(crate) has_integers: Option<bool>,
}

impl Heading {
    pub(crate) fn new(name: &str, role: Role) -> Self {
        Self { name: name.into(), role, space: None, label: None, has_integers: None }
    }

    /// A name with a colon but no known type after it, such as `dc:title`, is a plain name.
    pub(crate) fn parse(text: &str) -> Result<Self, &'static str> {
        let text = text.trim();
        let simple = |name: &str, role| Ok(Self::new(name, role));
        match text.to_ascii_lowercase().as_str() {
            "~id" => return simple("id", Role::Key),
            "~from" => return simple("", Role::Source),
            "~to" => return simple("", Role::Target),
            "~label" => return simple("", Role::Kind),
            _ => {}
        }
        let (rest, options) =
            text.strip_suffix('}').and_then(|text| text.rsplit_once('{')).unwrap_or((text, ""));
        // Neptune puts `(single)` or `(set)` between a type and its brackets.
        let (rest, brackets) = rest.strip_suffix("[]").map_or((rest, ""), |rest| (rest, "[]"));
        let (rest, group) =
            rest.strip_suffix(')').and_then(|rest| rest.rsplit_once('(')).unwrap_or((rest, ""));
        let Some((name, mark)) = rest.rsplit_once(':') else {
            return simple(text, Role::Property(None));
        };
        let role = match mark.trim().to_ascii_lowercase().as_str() {
            "id" => Role::Key,
            "start_id" => Role::Source,
            "end_id" => Role::Target,
            "label" | "type" if name.is_empty() || mark.chars().all(char::is_uppercase) => {
                Role::Kind
            }
            "ignore" => Role::Ignored,
            mark => match Declared::named(&format!("{mark}{brackets}")) {
                Some(declared) => Role::Property(Some(declared)),
                None => return simple(text, Role::Property(None)),
            },
        };
        let space = Some(group.trim().to_owned()).filter(|space| !space.is_empty());
        let mut heading = Self { space, ..Self::new(name.trim(), role) };
        for (option, value) in options.split(',').filter_map(|option| option.split_once(':')) {
            let value = value.trim().trim_matches(['\'', '"']);
            match (&*option.trim().to_ascii_lowercase(), &mut heading.role) {
                ("label", _) => heading.label = Some(value.into()),
                ("id-type", _) => {
                    let ty = Declared::named(value).ok_or("has an id-type that is no type")?.ty;
                    heading.has_integers = Some(ty == ColumnType::Int);
                }
                ("timezone", Role::Property(Some(declared))) => {
                    declared.zone = Zone::parse(value).ok_or("has a timezone that is not known")?;
                }
                _ => {}
            }
        }
        Ok(heading)
    }

    /// Gives it the type that the user has, if any. A key stays a key.
    pub(crate) fn retype(&mut self, settings: &Settings, is_key: bool) {
        match (settings.type_of(&self.name), &mut self.role) {
            (Some(Override::As(declared)), _) if is_key => {
                self.has_integers = Some(declared.ty == ColumnType::Int)
            }
            (Some(Override::As(declared)), Role::Property(ty)) => *ty = Some(declared),
            (Some(Override::Ignore), role) if !is_key => *role = Role::Ignored,
            (_, Role::Property(Some(declared))) => *declared = settings.spelling(*declared),
            _ => {}
        }
    }

    /// Whether `text` gives a column the role of a key or an end.
    pub(crate) fn is_keyed(text: &str) -> bool {
        Self::parse(text)
            .is_ok_and(|heading| matches!(heading.role, Role::Key | Role::Source | Role::Target))
    }
}
