//! Headers that give roles and types, as neo4j-admin and Neptune write them.

use crate::declared::Declared;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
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
pub(super) struct Heading {
    /// What is left for a property, which may be nothing.
    pub(super) name: String,
    pub(super) role: Role,
    pub(super) space: Option<String>,
}

impl Heading {
    /// A name with a colon but no known type after it, such as `dc:title`, is a plain name.
    pub(super) fn parse(text: &str) -> Result<Self, &'static str> {
        let text = text.trim();
        let simple = |name: &str, role| Ok(Self { name: name.into(), role, space: None });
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
        if options.contains("label") || options.contains("timezone") {
            return Err("has an option that cannot be followed; give other names with --columns");
        }
        let space = Some(group.trim().to_owned()).filter(|space| !space.is_empty());
        Ok(Self { name: name.trim().into(), role, space })
    }

    /// Whether `text` gives a column the role of a key or an end.
    pub(super) fn is_keyed(text: &str) -> bool {
        Self::parse(text)
            .is_ok_and(|heading| matches!(heading.role, Role::Key | Role::Source | Role::Target))
    }
}
