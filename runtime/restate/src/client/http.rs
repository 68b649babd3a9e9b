//! Requests to a Restate server, repeated until they get through.

use std::error::Error;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use bytes::Bytes;
use http_body_util::{BodyExt, Full};
use hyper::{Request, StatusCode, Uri, header};
use hyper_util::client::legacy::connect::HttpConnector;
use hyper_util::rt::{TokioExecutor, TokioTimer};
use stdgen_runtime::{Fault, FaultKind};
use tokio::time::{Instant, sleep};

type Connection = hyper_util::client::legacy::Client<HttpConnector, Full<Bytes>>;

pub(super) const DEFAULT_PATIENCE: Duration = Duration::from_secs(60);
const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
const PING_INTERVAL: Duration = Duration::from_secs(15);

/// A server allows only so many requests on a connection. Held calls must not use them all up,
/// or the call that would free them could not be made.
const REQUESTS_PER_CONNECTION: usize = 100;

pub(super) struct Server {
    url: String,
    /// Each request in flight has a clone of its connection's `Arc`.
    connections: Mutex<Vec<Arc<Connection>>>,
}

pub(super) struct Post<'a> {
    pub path: &'a str,
    pub idempotency_key: Option<&'a str>,
    pub body: Bytes,
    /// How long the server may be out of reach.
    pub patience: Duration,
    /// Set when the request should not be repeated any more.
    pub given_up: &'a AtomicBool,
}

struct Setback {
    why: String,
    may_have_arrived: bool,
    status: Option<StatusCode>,
}

impl Server {
    pub fn new(url: &str) -> Result<Self, String> {
        let is_plain = |uri: Uri| {
            uri.scheme_str() == Some("http") && uri.host().is_some() && uri.query().is_none()
        };
        if !url.parse().is_ok_and(is_plain) {
            return Err(format!("`{url}` is no URL of the form `http://host:port`"));
        }
        Ok(Self {
            url: url.trim_end_matches('/').to_owned(),
            connections: Mutex::default(),
        })
    }

    pub fn url(&self) -> &str {
        &self.url
    }

    /// `subject` begins the text of a fault.
    pub async fn post(&self, subject: &str, post: Post<'_>) -> Result<Bytes, Fault> {
        let (mut pause, mut may_have_arrived) = (FIRST_PAUSE, false);
        let mut failing_since = None;
        loop {
            let began = Instant::now();
            let setback = match self.attempt(&post).await {
                Ok(response) => return Ok(response),
                Err(setback) => setback,
            };
            // A request that has waited long for its answer had got through.
            if began.elapsed() > post.patience.max(CONNECT_TIMEOUT * 2) {
                failing_since = None;
            }
            let failing = failing_since.get_or_insert_with(Instant::now).elapsed();
            let is_passing = setback.status.is_none_or(|status| {
                status.is_server_error()
                    || matches!(
                        status,
                        StatusCode::REQUEST_TIMEOUT | StatusCode::TOO_MANY_REQUESTS
                    )
            });
            may_have_arrived |= setback.may_have_arrived;
            if is_passing && failing < post.patience {
                sleep(pause).await;
                pause = (pause * 2).min(LONGEST_PAUSE);
                if !post.given_up.load(Ordering::Relaxed) {
                    continue;
                }
            }
            let text = format!("{subject}: Restate at {} {}", self.url, setback.why);
            let fault = if may_have_arrived {
                Fault::in_doubt
            } else {
                Fault::unrun
            };
            return Err(fault(FaultKind::Stopped, text));
        }
    }

    async fn attempt(&self, post: &Post<'_>) -> Result<Bytes, Setback> {
        let broken = |error: &dyn Error, may_have_arrived| Setback {
            why: format!("cannot be reached ({})", root_cause(error)),
            may_have_arrived,
            status: None,
        };
        let mut request = Request::post(format!("{}{}", self.url, post.path))
            .header(header::CONTENT_TYPE, "application/json");
        if let Some(key) = post.idempotency_key {
            request = request.header("idempotency-key", key);
        }
        let request = request.body(Full::new(post.body.clone()));
        let request = request.map_err(|error| broken(&error, false))?;
        let connection = self.connection();
        let response = connection.request(request).await;
        let response = response.map_err(|error| broken(&error, !error.is_connect()))?;
        let status = response.status();
        let body = response.into_body().collect().await;
        let body = body.map_err(|error| broken(&error, true))?.to_bytes();
        if status.is_success() {
            return Ok(body);
        }
        Err(Setback {
            why: format!("answers {status}: {}", String::from_utf8_lossy(&body)),
            // A conflict is a call that someone has cancelled or killed at the server.
            may_have_arrived: !status.is_client_error()
                || matches!(status, StatusCode::CONFLICT | StatusCode::REQUEST_TIMEOUT),
            status: Some(status),
        })
    }

    fn connection(&self) -> Arc<Connection> {
        let mut connections = (self.connections.lock()).unwrap_or_else(PoisonError::into_inner);
        let has_room = |it: &&Arc<_>| Arc::strong_count(it) <= REQUESTS_PER_CONNECTION;
        if let Some(connection) = connections.iter().find(has_room) {
            return Arc::clone(connection);
        }
        let mut connector = HttpConnector::new();
        connector.set_nodelay(true);
        connector.set_connect_timeout(Some(CONNECT_TIMEOUT));
        let connection = hyper_util::client::legacy::Client::builder(TokioExecutor::new())
            .timer(TokioTimer::new())
            .http2_only(true)
            .http2_keep_alive_interval(PING_INTERVAL)
            .build(connector);
        let connection = Arc::new(connection);
        connections.push(Arc::clone(&connection));
        connection
    }
}

fn root_cause(mut error: &dyn Error) -> String {
    while let Some(source) = error.source() {
        error = source;
    }
    error.to_string()
}
