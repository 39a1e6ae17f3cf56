//! How much a client may ask of the server. `docs/limits.md` states the defaults.

use std::time::Duration;

/// The bounds of one request.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// Its size as it is sent.
    pub message_bytes: usize,
    /// The memory that its values take, which can be hundreds of times as much.
    pub decoded_bytes: usize,
    /// Lists and maps within each other.
    pub depth: usize,
}

/// Tests lower these.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// For a client that has not logged in.
    pub before_login: Bounds,
    /// For one that has.
    pub after_login: Bounds,
    /// Connections that have logged in.
    pub connections: usize,
    /// Connections that have not.
    pub pending_connections: usize,
    /// From connecting to having logged in.
    pub login_time: Duration,
    /// From one address, within `failure_window` of the first.
    pub failed_logins: u32,
    /// How long failed log-ins are remembered.
    pub failure_window: Duration,
    /// How long a transaction may wait for its client's next request, or for it to take rows.
    pub idle_time: Duration,
    /// Results of one transaction that have not been read to their end.
    pub open_results: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            before_login: Bounds { message_bytes: 64 << 10, decoded_bytes: 1 << 20, depth: 8 },
            after_login: Bounds {
                message_bytes: 128 << 20,
                decoded_bytes: 1 << 30,
                // The map of the parameters is one level.
                depth: knotwork::query::MAX_VALUE_DEPTH + 1,
            },
            connections: 1000,
            pending_connections: 256,
            login_time: Duration::from_secs(10),
            failed_logins: 10,
            failure_window: Duration::from_secs(10),
            idle_time: Duration::from_secs(60),
            open_results: 1000,
        }
    }
}
