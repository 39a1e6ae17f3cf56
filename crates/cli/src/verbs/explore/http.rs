//! The explorer's web server, and who may use it.
//!
//! Other users of the machine can reach a loopback port, and so can any page in the user's browser. Three checks
//! keep them out. The token, which only the printed address has, is needed for all data. `Host` must name
//! loopback, which defeats a site that points its own name here. `Origin`, if it is sent, must be this site.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::Duration;

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{self, HeaderName, HeaderValue};
use hyper::{Method, Request, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use knotwork::Cancel;
use subtle::ConstantTimeEq;
use tokio::sync::Semaphore;

use super::statements::Statements;

type Response = hyper::Response<Full<Bytes>>;

const MAX_CONNECTIONS: usize = 256;
const MAX_HEADER_BYTES: usize = 64 << 10;
const HEADER_TIME: Duration = Duration::from_secs(10);
const MAX_BODY_BYTES: usize = 32 << 20;
/// Further statements wait their turn.
const MAX_STATEMENTS: usize = 4;
/// How often it looks whether it should stop.
const TICK: Duration = Duration::from_millis(100);

/// The page may load and ask only what this server has, and nothing may frame it.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; \
    img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

macro_rules! files {
    ($($name:literal),+) => { &[$(($name, include_str!(concat!("../../../page/", $name)))),+] };
}

const FILES: &[(&str, &str)] = files![
    "index.html",
    "style.css",
    "icon.svg",
    "app.js",
    "backend.js",
    "canvas.js",
    "dom.js",
    "editor.js",
    "panels.js",
    "values.js"
];

pub(super) struct Site {
    statements: Statements,
    port: u16,
    token: String,
}

/// Stops a statement when its request is dropped, as it is when the browser gives up.
struct CancelOnDrop(Cancel);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

impl Site {
    pub(super) fn new(
        statements: Statements,
        listener: &std::net::TcpListener,
    ) -> io::Result<Self> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes).map_err(|error| io::Error::other(error.to_string()))?;
        let token = format!("{:032x}", u128::from_le_bytes(bytes));
        Ok(Self { statements, port: listener.local_addr()?.port(), token })
    }

    /// The token is in the fragment, which a browser sends to nobody.
    pub(super) fn address(&self) -> String {
        format!("http://127.0.0.1:{}/#token={}", self.port, self.token)
    }

    pub(super) fn serve(self, listener: std::net::TcpListener, stop: &Cancel) -> io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(MAX_STATEMENTS)
            .thread_stack_size(crate::STACK_BYTES)
            .build()?;
        let (site, seats) = (Arc::new(self), Arc::new(Semaphore::new(MAX_CONNECTIONS)));
        listener.set_nonblocking(true)?;
        // Dropping the runtime drops each request, which cancels its statement, and waits for those.
        runtime.block_on(async {
            let listener = tokio::net::TcpListener::from_std(listener)?;
            while stop.check().is_ok() {
                let Ok(accepted) = tokio::time::timeout(TICK, listener.accept()).await else {
                    continue;
                };
                match (accepted, seats.clone().try_acquire_owned()) {
                    (Ok((socket, _)), Ok(seat)) => {
                        let site = site.clone();
                        tokio::spawn(async move { (site.converse(socket).await, drop(seat)) });
                    }
                    (Ok(_), Err(_)) => {}
                    // The process may be out of files, until some connection ends.
                    (Err(_), _) => tokio::time::sleep(TICK).await,
                }
            }
            Ok(())
        })
    }

    async fn converse(self: Arc<Self>, socket: tokio::net::TcpStream) -> hyper::Result<()> {
        let service = hyper::service::service_fn(|request| {
            let site = self.clone();
            async move { Ok::<_, Infallible>(site.respond(request).await.unwrap_or_else(refusal)) }
        });
        socket.set_nodelay(true).ok();
        hyper::server::conn::http1::Builder::new()
            .timer(TokioTimer::new())
            .header_read_timeout(HEADER_TIME)
            .max_buf_size(MAX_HEADER_BYTES)
            .serve_connection(TokioIo::new(socket), service)
            .await
    }

    async fn respond(self: Arc<Self>, request: Request<Incoming>) -> Result<Response, StatusCode> {
        let field = |name: HeaderName| {
            request.headers().get(name).map(|value| value.to_str().unwrap_or_default())
        };
        // Any port will do, so that the page works through a tunnel.
        let is_loopback = |host: &&str| {
            matches!(host.rsplit_once(':').map_or(*host, |it| it.0), "127.0.0.1" | "localhost")
        };
        let host = field(header::HOST).filter(is_loopback).ok_or(StatusCode::FORBIDDEN)?;
        if field(header::ORIGIN).is_some_and(|origin| origin.strip_prefix("http://") != Some(host))
        {
            return Err(StatusCode::FORBIDDEN);
        }
        let path = request
            .uri()
            .path()
            .strip_prefix('/')
            .filter(|path| !path.is_empty())
            .unwrap_or("index.html");
        if request.method() == Method::GET {
            let (name, text) =
                FILES.iter().find(|(name, _)| *name == path).ok_or(StatusCode::NOT_FOUND)?;
            return Ok(response(media_type(name), *text));
        }
        let token = field(header::AUTHORIZATION).and_then(|value| value.strip_prefix("Bearer "));
        if !token.is_some_and(|token| token.as_bytes().ct_eq(self.token.as_bytes()).into()) {
            return Err(StatusCode::UNAUTHORIZED);
        }
        let answer = match (request.method(), path) {
            (&Method::POST, "about") => self.statements.about().to_string(),
            (&Method::POST, "query") => {
                let body = Limited::new(request.into_body(), MAX_BODY_BYTES).collect().await;
                let body = body.map_err(|_| StatusCode::PAYLOAD_TOO_LARGE)?.to_bytes();
                let text = String::from_utf8(body.into()).map_err(|_| StatusCode::BAD_REQUEST)?;
                let cancel = Cancel::new();
                let _guard = CancelOnDrop(cancel.clone());
                let work =
                    tokio::task::spawn_blocking(move || self.statements.answer(&text, &cancel));
                work.await.map_err(|_| StatusCode::INTERNAL_SERVER_ERROR)?
            }
            _ => return Err(StatusCode::NOT_FOUND),
        };
        Ok(response("application/json", answer))
    }
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    }
}

fn response(media_type: &'static str, body: impl Into<Bytes>) -> Response {
    let mut response = Response::new(Full::new(body.into()));
    let headers = [
        (header::CONTENT_TYPE, media_type),
        (header::CONTENT_SECURITY_POLICY, POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
    ];
    response
        .headers_mut()
        .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

/// It ends the connection too, so that a stranger cannot keep a seat by asking again.
fn refusal(status: StatusCode) -> Response {
    let mut response = response("text/plain", status.to_string());
    *response.status_mut() = status;
    response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
    response
}
