//! The clock and randomness, which bare WebAssembly has to be given by the program around it.

#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
mod this_target {
    use std::time::SystemTime;

    pub use std::time::Instant;

    /// The time, in nanoseconds since 1970.
    pub fn since_1970() -> i128 {
        match SystemTime::now().duration_since(SystemTime::UNIX_EPOCH) {
            Ok(since) => since.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        }
    }

    /// Bits that nobody can foresee.
    pub fn random() -> std::io::Result<u64> {
        getrandom::u64().map_err(|error| std::io::Error::other(error.to_string()))
    }
}

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
mod this_target {
    use std::sync::OnceLock;
    use std::time::Duration;

    static HOST: OnceLock<(fn() -> Duration, fn() -> u64)> = OnceLock::new();

    /// Supplies the time since 1970 and random bits. No database opens until this is called.
    pub fn provide(clock: fn() -> Duration, random: fn() -> u64) {
        HOST.get_or_init(|| (clock, random));
    }

    /// As much of `std::time::Instant` as the engine uses.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
    pub struct Instant(Duration);

    #[allow(missing_docs)]
    impl Instant {
        pub fn now() -> Self {
            Self(HOST.get().map_or(Duration::ZERO, |(clock, _)| clock()))
        }

        pub fn checked_add(&self, later: Duration) -> Option<Self> {
            self.0.checked_add(later).map(Self)
        }

        pub fn elapsed(&self) -> Duration {
            Self::now().0.saturating_sub(self.0)
        }
    }

    /// The time, in nanoseconds since 1970.
    pub fn since_1970() -> i128 {
        Instant::now().0.as_nanos() as i128
    }

    /// Bits that nobody can foresee.
    pub fn random() -> std::io::Result<u64> {
        HOST.get()
            .map(|(_, random)| random())
            .ok_or_else(|| std::io::Error::other("the host provides no randomness"))
    }
}

pub use self::this_target::*;
