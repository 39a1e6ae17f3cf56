//! Windows, macOS and Arm, as far as an x86-64 Linux can try them.

mod tally;
mod toolchain;

use std::process::{Command, Stdio};

use knotwork_testkit::process::RUNNER_VARIABLE;

use self::tally::Tally;
use self::toolchain::{Toolchain, conda_package, debian_packages, folder};
use crate::{Result, cargo, workspace};

const WINDOWS: &str = "x86_64-pc-windows-gnu";
const ARM: &str = "aarch64-unknown-linux-gnu";
const CHECKED: [&str; 3] =
    ["aarch64-apple-darwin", "x86_64-pc-windows-msvc", "x86_64-unknown-linux-musl"];

/// Longer than the tests take to build.
const WINE_IDLE_SECONDS: u32 = 1800;
const NOT_UNDER_QEMU: [&str; 2] = [
    // It limits the address space, and the emulator alone takes more.
    "a_small_graph_fits_in_a_gigabyte_of_address_space",
    // QEMU 7.2 fails an assertion of its own when the child of a threaded program starts threads.
    "a_child_has_group_commits_of_its_own",
];
/// The test that writes this platform's files to a folder, and reads those of the others there.
const FIXTURES_TEST: &str = "the_files_of_every_platform_open";
const FIXTURES_VARIABLE: &str = "KNOTWORK_TEST_FIXTURES";

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
enum Part {
    /// Compile and lint for macOS, MSVC and musl
    Check,
    /// Lint the GitHub Actions workflow
    Workflow,
    /// Run the tests for Windows under Wine
    Wine,
    /// Run the tests for 64-bit Arm under QEMU
    Qemu,
    /// Have Linux, Windows and Arm each read the files that the others write
    Fixtures,
}

#[derive(clap::Args)]
pub struct Arguments {
    /// Which; all by default
    #[arg(default_values = ["check", "workflow", "wine", "qemu", "fixtures"])]
    parts: Vec<Part>,
    /// Build each standard library from its source, as is done wherever rustup cannot add a target
    #[arg(long)]
    build_std: bool,
    /// Run only the tests whose names contain this
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
}

/// Says whether everything passed.
pub fn run(arguments: &Arguments) -> bool {
    let (mut tally, toolchain) = (Tally::default(), Toolchain::new(arguments.build_std));
    for part in &arguments.parts {
        let mut test =
            |tests: Result<Command>| tally.run_tests(tests?.args(&arguments.filter)).map(drop);
        let outcome = match part {
            Part::Check => {
                CHECKED.iter().for_each(|target| tally.note(target, check(&toolchain, target)));
                Ok(())
            }
            Part::Workflow => lint_workflow().map(|()| tally.note("the workflow", Ok(()))),
            Part::Wine => test(under_wine(&toolchain)),
            Part::Qemu => test(under_qemu(&toolchain)),
            Part::Fixtures => exchange_fixtures(&toolchain, &mut tally),
        };
        if outcome.is_err() {
            tally.note(&format!("{part:?}"), outcome);
        }
    }
    println!("{tally}");
    tally.is_clean()
}

fn check(toolchain: &Toolchain, target: &str) -> Result {
    let mut clippy = toolchain.cargo("clippy", target)?;
    clippy.args(["--quiet", "--package=knotwork-cli", "--package=knotwork-ffi"]);
    // The tests of these are different on other systems, and musl is no other system.
    if !target.contains("linux") {
        let packages = ["vfs", "concurrency", "exchange", "testkit"];
        clippy.args(packages.map(|name| format!("--package=knotwork-{name}"))).arg("--all-targets");
    }
    // The C code of zstd and ring would need the platform's SDK, and this keeps their build scripts from running.
    for library in ["zstd", "ring_core_0_17_14_"] {
        clippy.arg(format!("--config=target.{target}.{library}.rustc-link-lib=[]"));
    }
    crate::run(clippy.args(["--", "--deny=warnings"]))
}

fn lint_workflow() -> Result {
    let program = match Command::new("actionlint").arg("-version").output() {
        Ok(_) => "actionlint".into(),
        Err(_) => conda_package("actionlint")?.join("bin/actionlint"),
    };
    crate::run(Command::new(program).current_dir(workspace()))
}

/// The tests of the engine and of the command. Further arguments go to the test programs.
fn tests(mut cargo_test: Command) -> Command {
    cargo_test.args(["--no-fail-fast", "--lib", "--test=*", "--"]);
    cargo_test
}

fn emulated(toolchain: &Toolchain, target: &str, linker: &str, runner: &str) -> Result<Command> {
    let mut cargo = toolchain.cargo("test", target)?;
    let prefix = format!("CARGO_TARGET_{}", target.to_uppercase().replace('-', "_"));
    cargo.env(format!("{prefix}_LINKER"), linker).env(format!("{prefix}_RUNNER"), runner);
    cargo.arg("--profile=emulated");
    Ok(tests(cargo))
}

fn under_wine(toolchain: &Toolchain) -> Result<Command> {
    const COMPILER: &str = "x86_64-w64-mingw32-gcc";
    debian_packages(&[COMPILER, "wine"], &["gcc-mingw-w64-x86-64-win32", "wine", "wine64"])?;
    let prefix = folder()?.join("wine");
    let environment = [
        ("WINEPREFIX", prefix.as_os_str()),
        ("WINEDEBUG", "-all".as_ref()),
        // No .NET, no browser, and no entries in the desktop's menus.
        ("WINEDLLOVERRIDES", "mscoree=;mshtml=;winemenubuilder.exe=d".as_ref()),
        // Wine stores names in the locale's encoding.
        ("LC_ALL", "C.UTF-8".as_ref()),
    ];
    let random_source = prefix.join("drive_c/windows/system32/bcryptprimitives.dll");
    if !random_source.exists() {
        crate::run(Command::new("wineboot").arg("--init").envs(environment))?;
    }
    if !random_source.exists() {
        let source = workspace().join("xtask/src/platforms/bcryptprimitives.c");
        crate::run(Command::new(COMPILER).args(["-shared", "-o"]).args([random_source, source]))?;
    }
    // Left alone, the server ends soon after the last program, and fails one that starts just then.
    // The status is a failure if one runs already.
    let mut server = Command::new("wineserver");
    server.arg(format!("--persistent={WINE_IDLE_SECONDS}")).envs(environment);
    server.stdout(Stdio::null()).stderr(Stdio::null()).status()?;
    let mut tests = emulated(toolchain, WINDOWS, COMPILER, "wine")?;
    tests.envs(environment);
    Ok(tests)
}

fn under_qemu(toolchain: &Toolchain) -> Result<Command> {
    const COMPILER: &str = "aarch64-linux-gnu-gcc";
    const EMULATOR: &str = "qemu-aarch64";
    let packages = ["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross", "qemu-user"];
    debian_packages(&[COMPILER, EMULATOR], &packages)?;
    let mut tests = emulated(toolchain, ARM, COMPILER, EMULATOR)?;
    // `QEMU_PAGESIZE` cannot stand in for Arm's larger pages: with it, a map ends where its file
    // ended when it was made, and a read of what the file has gained since is a fault.
    tests.env("QEMU_LD_PREFIX", "/usr/aarch64-linux-gnu");
    tests.env(RUNNER_VARIABLE, EMULATOR).args(NOT_UNDER_QEMU.map(|name| format!("--skip={name}")));
    Ok(tests)
}

/// In the first round each platform writes, and so in the second each reads the files of all.
fn exchange_fixtures(toolchain: &Toolchain, tally: &mut Tally) -> Result {
    let (scratch, mut native) = (tempfile::tempdir()?, cargo());
    native.arg("test");
    let mut platforms = [tests(native), under_wine(toolchain)?, under_qemu(toolchain)?];
    for platform in &mut platforms {
        platform.env(FIXTURES_VARIABLE, scratch.path()).arg(FIXTURES_TEST);
    }
    for _ in 0..2 {
        for platform in &mut platforms {
            if tally.run_tests(platform)? != 1 {
                return Err(format!("{FIXTURES_TEST} did not pass").into());
            }
        }
    }
    match scratch.path().read_dir()?.count() {
        count if count == platforms.len() => Ok(()),
        count => Err(format!("only {count} platforms left their files").into()),
    }
}
