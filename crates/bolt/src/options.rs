//! How a server is set up, and why it may not start.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use knotwork::Graph;
use knotwork::query::QueryOptions;
use rustls::ServerConfig;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};

use crate::{Limits, Server};

const BOLT_PORT: u16 = 7687;
/// The name that drivers and libraries use unless they are told another.
pub(crate) const USUAL_DATABASE: &str = "neo4j";

/// Why a server did not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The options would let strangers in, or make no sense.
    #[error("{reason}")]
    #[non_exhaustive]
    InvalidOption {
        /// What is wrong.
        reason: String,
    },
    /// The certificate or its key cannot be used.
    #[error("cannot use {} for TLS: {reason}", path.display())]
    #[non_exhaustive]
    Tls {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// The system refused.
    #[error("cannot listen on {address}: {source}")]
    #[non_exhaustive]
    Listen {
        /// The address that was asked for.
        address: SocketAddr,
        /// The system's error.
        source: io::Error,
    },
}

#[derive(Clone)]
pub(crate) enum Login {
    MadePassword,
    Password(String),
    Anyone,
}

/// It keeps the password out of logs.
impl fmt::Debug for Login {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if matches!(self, Self::Anyone) { "Anyone" } else { "Password" })
    }
}

/// The settings of a [`Server`]. By default it listens on 127.0.0.1:7687, and makes up a password.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) address: SocketAddr,
    pub(crate) login: Login,
    tls: Option<[PathBuf; 2]>,
    allows_plaintext: bool,
    pub(crate) is_read_only: bool,
    pub(crate) agent: String,
    pub(crate) database: String,
    pub(crate) query: QueryOptions,
    pub(crate) limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            address: (Ipv4Addr::LOCALHOST, BOLT_PORT).into(),
            login: Login::MadePassword,
            tls: None,
            allows_plaintext: false,
            is_read_only: false,
            agent: concat!("Neo4j/5.26.0 compatible (Knotwork ", env!("CARGO_PKG_VERSION"), ")")
                .into(),
            database: USUAL_DATABASE.into(),
            query: QueryOptions::new(),
            limits: Limits::default(),
        }
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Where to listen; port 0 picks a free one. Any address but loopback needs [`tls`](Self::tls) or
    /// [`allow_plaintext`](Self::allow_plaintext).
    pub fn listen(self, address: impl Into<SocketAddr>) -> Self {
        Self { address: address.into(), ..self }
    }

    /// The password, which goes with any user name.
    pub fn password(self, password: impl Into<String>) -> Self {
        Self { login: Login::Password(password.into()), ..self }
    }

    /// Accepts any log-in. It is refused on any address but loopback.
    pub fn no_auth(self) -> Self {
        Self { login: Login::Anyone, ..self }
    }

    /// Takes only connections with TLS. The files hold the chain of certificates and the private key, in PEM.
    pub fn tls(self, certificates: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Self {
        Self { tls: Some([certificates.into(), key.into()]), ..self }
    }

    /// Lets passwords and data cross the network unencrypted.
    pub fn allow_plaintext(self, allows_plaintext: bool) -> Self {
        Self { allows_plaintext, ..self }
    }

    /// Refuses every statement that writes.
    pub fn read_only(self, is_read_only: bool) -> Self {
        Self { is_read_only, ..self }
    }

    /// What the server calls itself. Older drivers insist that this starts with `Neo4j/`.
    pub fn agent(self, agent: impl Into<String>) -> Self {
        Self { agent: agent.into(), ..self }
    }

    /// A name by which clients may ask for the graph, besides `neo4j`.
    pub fn database(self, name: impl Into<String>) -> Self {
        Self { database: name.into(), ..self }
    }

    /// The limits of each statement, and the folder for `LOAD CSV`. The server itself selects Neo4j's
    /// behaviour and says when a statement is cancelled, and a client's timeout replaces the one given here.
    pub fn query_options(self, query: QueryOptions) -> Self {
        Self { query, ..self }
    }

    /// How long a transaction may wait for its client before it is rolled back. The default is a minute.
    pub fn idle_timeout(mut self, timeout: Duration) -> Self {
        self.limits.idle_time = timeout;
        self
    }

    /// How many clients may be logged in at once. The default is 1,000.
    pub fn max_connections(mut self, count: usize) -> Self {
        self.limits.connections = count;
        self
    }

    #[doc(hidden)]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Starts serving `graph`, on threads of its own.
    pub fn serve(&self, graph: &Graph) -> Result<Server, Error> {
        self.check()?;
        let tls = self.tls.as_ref().map(|[chain, key]| tls_config(chain, key)).transpose()?;
        Server::start(graph.clone(), self.clone(), tls)
            .map_err(|source| Error::Listen { address: self.address, source })
    }

    /// Fails as [`serve`](Self::serve) would if the settings are unsafe, without touching the network.
    #[doc(hidden)]
    pub fn check(&self) -> Result<(), Error> {
        let ip = self.address.ip();
        let is_local = ip.to_canonical().is_loopback();
        let reason = match &self.login {
            Login::Password(password) if password.is_empty() => "the password is empty".into(),
            Login::Anyone if !is_local => {
                format!("other machines can reach {ip}, so a server there needs a password")
            }
            _ if !is_local && self.tls.is_none() && !self.allows_plaintext => format!(
                "other machines can reach {ip}, so a server there needs TLS, unless plaintext is allowed"
            ),
            _ if self.limits.idle_time.is_zero() || self.limits.connections == 0 => {
                "the idle timeout and the number of connections must be more than zero".into()
            }
            _ => return Ok(()),
        };
        Err(Error::InvalidOption { reason })
    }
}

fn tls_config(chain_path: &Path, key_path: &Path) -> Result<Arc<ServerConfig>, Error> {
    fn fault<E: fmt::Display>(path: &Path) -> impl Fn(E) -> Error {
        move |error| Error::Tls { path: path.into(), reason: error.to_string() }
    }
    let chain = CertificateDer::pem_file_iter(chain_path).and_then(Iterator::collect);
    let chain = chain.map_err(fault(chain_path))?;
    let key = PrivateKeyDer::from_pem_file(key_path).map_err(fault(key_path))?;
    #[allow(
        deprecated,
        reason = "it lacks post-quantum key exchange, but builds far faster than AWS-LC"
    )]
    let provider = rustls::crypto::ring::default_provider();
    ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .and_then(|builder| builder.with_no_client_auth().with_single_cert(chain, key))
        .map(Arc::new)
        .map_err(fault(chain_path))
}
