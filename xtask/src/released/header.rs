//! The C header: every released declaration must stand as it was.

use std::path::Path;

use super::{read, require_all};
use crate::{Result, workspace};

const HEADER: &str = "crates/ffi/include/knotwork.h";

pub(super) fn check(release: &Path) -> Result {
    let today = declarations(&read(&workspace().join(HEADER))?);
    require_all(declarations(&read(&release.join(HEADER))?), &today)
}

/// Each macro, function and type, without comments and layout. A struct is one declaration, since a
/// new field changes its size.
fn declarations(header: &str) -> Vec<String> {
    let mut parts = header.split("/*");
    let mut code = parts.next().unwrap_or_default().to_owned();
    code.extend(parts.filter_map(|part| Some(part.split_once("*/")?.1)));

    let (mut found, mut open) = (Vec::new(), String::new());
    for line in code.lines().map(|line| line.split("//").next().unwrap_or_default().trim()) {
        if line.starts_with('#') || line.starts_with("extern \"C\"") || line == "}" {
            found.extend(line.starts_with("#define").then(|| line.to_owned()));
            continue;
        }
        open.extend(line.split_whitespace().flat_map(|word| [word, " "]));
        if line.ends_with(';') && open.matches('{').count() == open.matches('}').count() {
            found.push(std::mem::take(&mut open));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_may_grow_but_not_change() {
        let header = read(&workspace().join(HEADER)).unwrap();
        let holds = |old: &str, new: &str| {
            assert!(header.contains(old), "{old}");
            require_all(declarations(&header), &declarations(&header.replace(old, new))).is_ok()
        };
        assert!(holds(
            "void kw_result_free(",
            "int kw_new(void);\n/* Newer. */ void kw_result_free("
        ));
        assert!(!holds("kw_result_free(", "kw_result_drop("));
        assert!(!holds("size_t row_count;", "size_t row_count;\n int more;"));
        assert!(!holds("KW_LIMIT", "KW_TOO_LARGE"));
    }
}
