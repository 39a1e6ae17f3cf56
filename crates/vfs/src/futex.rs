//! Sleeping until another thread or process changes a shared word.
//!
//! A sleeper names a *channel*, and a waker wakes only the sleepers of one channel. So a queue can
//! wake the one whose turn has come. Channels that differ by a multiple of 32 are the same.

#![allow(unsafe_code)]

use std::sync::atomic::AtomicU64;
use std::time::Duration;

/// Sleeps for at most `limit`, unless `word` no longer holds `seen`. It may return early for no reason.
#[cfg(target_os = "linux")]
pub fn sleep(word: &AtomicU64, seen: u64, channel: u64, limit: Duration) {
    const NANOS_A_SECOND: libc::c_long = 1_000_000_000;
    let mut deadline = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to one `timespec`, and this clock always exists.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &raw mut deadline) };
    let nanos = deadline.tv_nsec + limit.subsec_nanos() as libc::c_long;
    deadline.tv_sec += (limit.as_secs() as u32 as libc::c_long) + nanos / NANOS_A_SECOND;
    deadline.tv_nsec = nanos % NANOS_A_SECOND;
    call(word, libc::FUTEX_WAIT_BITSET, seen as u32, &raw const deadline, channel);
}

/// Wakes all who sleep on `word` and `channel`. Call it after changing the word's low 32 bits.
#[cfg(target_os = "linux")]
pub fn wake(word: &AtomicU64, channel: u64) {
    call(word, libc::FUTEX_WAKE_BITSET, i32::MAX as u32, std::ptr::null(), channel);
}

#[cfg(target_os = "linux")]
fn call(
    word: &AtomicU64,
    operation: libc::c_int,
    value: u32,
    deadline: *const libc::timespec,
    channel: u64,
) {
    let low_half = word.as_ptr().cast::<u32>().wrapping_add(cfg!(target_endian = "big").into());
    let (unused, mask) = (std::ptr::null::<u32>(), 1_u32 << (channel % 32));
    // SAFETY: the kernel only reads the four aligned bytes at `low_half` and the deadline, if there
    // is one. A failure means a timeout, a signal or a changed word, and the caller looks again.
    unsafe { libc::syscall(libc::SYS_futex, low_half, operation, value, deadline, unused, mask) };
}

/// Where the system cannot wake a sleeper in another process, sleepers keep looking at the word.
#[cfg(not(target_os = "linux"))]
pub fn sleep(word: &AtomicU64, seen: u64, _channel: u64, limit: Duration) {
    const BETWEEN_LOOKS: Duration = Duration::from_micros(100);
    let start = knotwork_host::Instant::now();
    while word.load(std::sync::atomic::Ordering::SeqCst) == seen && start.elapsed() < limit {
        std::thread::sleep(limit.min(BETWEEN_LOOKS));
    }
}

/// Sleepers wake by themselves.
#[cfg(not(target_os = "linux"))]
pub fn wake(_word: &AtomicU64, _channel: u64) {}
