//! Starting, stopping and interrupting other processes, on each system.

use std::ffi::OsStr;
use std::process::Command;

pub use self::system::{interrupt, interruptible};
pub(crate) use self::system::{set_stopped, was_killed};

/// Names the emulator, such as `qemu-aarch64`, without which this system cannot start the tests' programs.
pub const RUNNER_VARIABLE: &str = "KNOTWORK_TEST_RUNNER";

/// A command for a program that was built along with the tests.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let Some(runner) = std::env::var_os(RUNNER_VARIABLE) else { return Command::new(program) };
    let mut command = Command::new(runner);
    command.arg(program);
    command
}

#[cfg(unix)]
mod system {
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Child, Command, ExitStatus};

    use rustix::process::{Pid, Signal, kill_process};

    /// Readies `command` for [`interrupt`].
    pub fn interruptible(command: &mut Command) -> &mut Command {
        command
    }

    /// Does to `child` what Ctrl-C would.
    pub fn interrupt(child: &Child) {
        kill_process(Pid::from_child(child), Signal::INT).unwrap();
    }

    pub(crate) fn set_stopped(child: &Child, is_stopped: bool) {
        let signal = if is_stopped { Signal::STOP } else { Signal::CONT };
        kill_process(Pid::from_child(child), signal).unwrap();
    }

    pub(crate) fn was_killed(status: ExitStatus) -> bool {
        status.signal() == Some(Signal::KILL.as_raw())
    }
}

#[cfg(windows)]
#[allow(unsafe_code)]
mod system {
    use std::os::windows::io::{AsRawHandle, RawHandle};
    use std::os::windows::process::CommandExt;
    use std::process::{Child, Command, ExitStatus};

    use windows_sys::Win32::System::Console::{
        AttachConsole, CTRL_C_EVENT, FreeConsole, GenerateConsoleCtrlEvent, SetConsoleCtrlHandler,
    };
    use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;

    /// In the process that sends a Ctrl-C, the id of the one that is to get it.
    const TARGET_VARIABLE: &str = "KNOTWORK_TEST_INTERRUPTS";

    #[link(name = "ntdll")]
    unsafe extern "system" {
        fn NtSuspendProcess(process: RawHandle) -> i32;
        fn NtResumeProcess(process: RawHandle) -> i32;
    }

    /// Readies `command` for [`interrupt`], by giving it a console of its own.
    ///
    /// Ctrl-C goes to every process on a console, and can be sent only from there. So `interrupt` runs the
    /// current test again in a new process, which gets as far as this call, sends it, and ends.
    pub fn interruptible(command: &mut Command) -> &mut Command {
        if let Ok(target) = std::env::var(TARGET_VARIABLE) {
            // SAFETY: none of the calls takes memory.
            let is_sent = unsafe {
                FreeConsole();
                AttachConsole(target.parse().unwrap()) != 0
                    && SetConsoleCtrlHandler(None, 1) != 0
                    && GenerateConsoleCtrlEvent(CTRL_C_EVENT, 0) != 0
            };
            std::process::exit((!is_sent).into());
        }
        // SAFETY: no memory is passed. A child inherits the wish to ignore Ctrl-C, so this ends it.
        unsafe { SetConsoleCtrlHandler(None, 0) };
        command.creation_flags(CREATE_NO_WINDOW)
    }

    /// Does to `child` what Ctrl-C would.
    pub fn interrupt(child: &Child) {
        let mut sender = Command::new(std::env::current_exe().unwrap());
        sender.args(["--exact", std::thread::current().name().unwrap()]);
        let sent = sender.env(TARGET_VARIABLE, child.id().to_string()).output().unwrap();
        assert!(sent.status.success(), "{sent:?}");
    }

    pub(crate) fn set_stopped(child: &Child, is_stopped: bool) {
        let call = if is_stopped { NtSuspendProcess } else { NtResumeProcess };
        // SAFETY: the handle is open for as long as `child` lives.
        assert_eq!(unsafe { call(child.as_raw_handle()) }, 0);
    }

    /// The standard library kills with the code 1, and a panic gives 101.
    pub(crate) fn was_killed(status: ExitStatus) -> bool {
        status.code() == Some(1)
    }
}
