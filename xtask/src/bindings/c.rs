//! C: the header, both libraries, valgrind and the manual's example.

use std::process::Command;

use super::{Job, Program, run_in, source};
use crate::{Result, cargo};

const COMPILE: &str = "cc -std=c11 -Wall -Wextra -Wpedantic -Werror -fanalyzer -g -I.";
const VALGRIND: &str = "valgrind --quiet --error-exitcode=1 --leak-check=full --errors-for-leak-kinds=definite,indirect \
                        --show-leak-kinds=definite,indirect";

pub(super) fn test(Job { folder, profile, tests, .. }: Job<'_>) -> Result<Program> {
    for verb in ["build", "test"] {
        crate::run(cargo().args([
            verb,
            "--quiet",
            "--package",
            "knotwork-ffi",
            "--profile",
            profile,
        ]))?;
    }
    let target =
        std::env::var_os("CARGO_TARGET_DIR").map_or(source("target"), Into::into).join(profile);
    let libraries = ["libknotwork_ffi.a", "libknotwork_ffi.so"].map(|name| target.join(name));
    let sources = ["include/knotwork.h", "tests/check.h", "tests/api.c", "tests/every_value.c"];
    for file in sources.map(|file| tests.join("crates/ffi").join(file)).iter().chain(&libraries) {
        std::fs::copy(file, folder.join(file.file_name().unwrap_or_default()))?;
    }
    let manual = std::fs::read_to_string(tests.join("docs/c.md"))?;
    let example = manual.split("```c\n").nth(1).and_then(|rest| rest.split("```").next());
    std::fs::write(folder.join("example.c"), example.ok_or("the manual has no example")?)?;

    run_in(folder, "c++ -fsyntax-only -Wall -Werror -x c++ knotwork.h", &[])?;
    run_in(folder, &format!("{COMPILE} every_value.c -o every_value libknotwork_ffi.a -lm"), &[])?;
    for name in ["api", "example"] {
        run_in(
            folder,
            &format!("{COMPILE} {name}.c -o {name} -L. -lknotwork_ffi -Wl,-rpath,$ORIGIN"),
            &[],
        )?;
    }
    run_in(folder, &format!("{VALGRIND} ./api"), &[])?;
    // An older release's example does not search.
    let searches = manual.contains("db.index.vector");
    let expected = [&b"node 2\nCharles\n"[..], if searches { b"Soup\n" } else { b"" }].concat();
    match Command::new(folder.join("example")).current_dir(folder).output()? {
        output if output.status.success() && output.stdout == expected => {
            Ok(vec![folder.join("every_value").into()])
        }
        output => Err(format!("the manual's example gave {output:?}").into()),
    }
}
