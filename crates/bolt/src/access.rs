//! Who may log in, and how often anyone may guess.

use std::collections::HashMap;
use std::io;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use subtle::ConstantTimeEq;

use crate::Limits;
use crate::failure::Failure;
use crate::options::Login;

/// The randomness of a password that the server makes up.
const PASSWORD_BYTES: usize = 16;
/// Failures are counted for so many addresses. All further ones share one count.
const MAX_ADDRESSES: usize = 4096;

/// The failed log-ins from one address.
struct Failures {
    since: Instant,
    count: u32,
}

pub(crate) struct Gate {
    /// `None` lets anyone in.
    password: Option<String>,
    limits: Limits,
    failures: Mutex<HashMap<Option<IpAddr>, Failures>>,
}

impl Gate {
    pub(crate) fn new(login: &Login, limits: Limits) -> io::Result<Self> {
        let password = match login {
            Login::Anyone => None,
            Login::Password(password) => Some(password.clone()),
            Login::MadePassword => {
                let mut bytes = [0; PASSWORD_BYTES];
                getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
                Some(format!("{:032x}", u128::from_le_bytes(bytes)))
            }
        };
        Ok(Self { password, limits, failures: Mutex::default() })
    }

    pub(crate) fn password(&self) -> Option<&str> {
        self.password.as_deref()
    }

    /// Checks the password that `peer` has `given`, if it gave one.
    pub(crate) fn admit(&self, peer: IpAddr, given: Option<&str>) -> Result<(), Failure> {
        let Some(password) = &self.password else { return Ok(()) };
        // One lock covers the check and the count, so that guesses in parallel gain nothing.
        let mut failures = self.failures.lock().unwrap_or_else(PoisonError::into_inner);
        failures.retain(|_, recent| recent.since.elapsed() < self.limits.failure_window);
        let mut source = Some(network(peer));
        source.take_if(|peer| {
            failures.len() >= MAX_ADDRESSES && !failures.contains_key(&Some(*peer))
        });
        if failures.get(&source).is_some_and(|recent| recent.count >= self.limits.failed_logins) {
            return Err(Failure::new(
                "ClientError.Security.AuthenticationRateLimit",
                "too many log-ins from this address have failed; try again in a few seconds",
            ));
        }
        if given.is_some_and(|given| given.as_bytes().ct_eq(password.as_bytes()).into()) {
            return Ok(());
        }
        failures.entry(source).or_insert(Failures { since: Instant::now(), count: 0 }).count += 1;
        Err(Failure::new("ClientError.Security.Unauthorized", "the password is wrong or missing"))
    }
}

/// One host commonly has all the IPv6 addresses that share their first 64 bits.
fn network(peer: IpAddr) -> IpAddr {
    match peer.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn guesses_count_against_their_own_network_and_the_table_stays_small() -> io::Result<()> {
        let window = std::time::Duration::from_secs(3600);
        let limits = Limits { failed_logins: 1, failure_window: window, ..Limits::default() };
        let gate = Gate::new(&Login::Password("right".into()), limits)?;
        let host = |network: u128, host: u128| Ipv6Addr::from_bits(network << 64 | host).into();
        assert!(gate.admit(host(1, 1), Some("wrong")).is_err());
        assert!(gate.admit(host(1, 2), Some("right")).is_err());
        assert!(gate.admit(host(2, 1), Some("right")).is_ok());
        for network in 2..MAX_ADDRESSES as u128 + 50 {
            assert!(gate.admit(host(network, 1), None).is_err());
        }
        assert_eq!(gate.failures.lock().map(|all| all.len()).ok(), Some(MAX_ADDRESSES + 1));
        Ok(())
    }
}
