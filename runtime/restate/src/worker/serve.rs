//! The worker's HTTP/2 server. The SDK's own leaves `TCP_NODELAY` off, which slows every step.

use std::io;
use std::time::Duration;

use hyper::server::conn::http2;
use hyper_util::rt::{TokioExecutor, TokioIo};
use restate_sdk::endpoint::Endpoint;
use restate_sdk::hyper::HyperEndpoint;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

/// `accept` fails when the process has run out of files, which closing connections cure.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(100);

pub(super) async fn serve(endpoint: Endpoint, listener: TcpListener) -> io::Result<()> {
    let endpoint = HyperEndpoint::new(endpoint);
    let mut http = http2::Builder::new(TokioExecutor::new());
    // Waiting clients hold streams, and must not keep out the steps that they wait for.
    http.max_concurrent_streams(None);
    let mut connections = JoinSet::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            tokio::time::sleep(PAUSE_AFTER_ERROR).await;
            continue;
        };
        while connections.try_join_next().is_some() {}
        // Restate retries whatever a broken connection has cut off.
        if stream.set_nodelay(true).is_ok() {
            connections.spawn(http.serve_connection(TokioIo::new(stream), endpoint.clone()));
        }
    }
}
