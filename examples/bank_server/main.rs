//! A bank behind axum, on 127.0.0.1. The argument is the port, 3000 by default.
//!
//! Ctrl-C shuts it down gracefully: it takes no new request, and every transfer that has started
//! ends, also those whose client is gone.

mod routes;
#[cfg(test)]
mod tests;

use std::error::Error;
use std::net::Ipv4Addr;
use std::time::Duration;

use stdgen_runtime::{Runtime, services};
use tokio::net::TcpListener;

#[services("bank.std")]
mod bank {}
use bank::{Bank, Clearing};

type Failure = Box<dyn Error + Send + Sync>;

/// Longer than a transfer waits for the clearing house.
const GRACE: Duration = Duration::from_secs(30);

/// Stands in for a clearing house. It is slow, so that there is time to watch `/pending`.
struct SlowClearing;

impl Clearing for SlowClearing {
    async fn settle(&self, payee: String, _amount: u64) -> bool {
        tokio::time::sleep(Duration::from_secs(5)).await;
        !payee.is_empty()
    }
}

#[tokio::main]
async fn main() -> Result<(), Failure> {
    let port = std::env::args().nth(1).map_or(Ok(3000), |it| it.parse());
    let port = port.map_err(|error| format!("the argument must be a port: {error}"))?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
    let url = format!("http://{}", listener.local_addr()?);
    println!(
        "Try:\n  curl -X PUT {url}/accounts/1\n  \
         curl --json '{{\"amount\": 100}}' {url}/accounts/1/deposits\n  \
         curl --json '{{\"amount\": 24, \"payee\": \"D\"}}' {url}/accounts/1/transfers &\n  \
         curl -X DELETE {url}/accounts/1 &\n  curl {url}/pending"
    );
    let interrupted = async { _ = tokio::signal::ctrl_c().await };
    let last = serve(listener, SlowClearing, interrupted).await?;
    println!(
        "Closing with {:?}, and {} in doubt.",
        last.accounts, last.in_doubt
    );
    Ok(())
}

/// Serves until `signal`, and gives the bank as it stands when all its work is done.
async fn serve(
    listener: TcpListener,
    clearing: impl Clearing,
    signal: impl Future<Output = ()> + Send + 'static,
) -> Result<Bank, Failure> {
    let runtime = Runtime::builder().limit(10_000).build();
    let bank = runtime.spawn(Bank::new(runtime.attach(clearing)))?;
    axum::serve(listener, routes::routes(runtime.clone(), bank.clone()))
        .with_graceful_shutdown(signal)
        .await?;
    let last = runtime.stop(&bank).timeout(GRACE).await?;
    if let Err(cut_off) = runtime.shutdown().timeout(GRACE).await {
        eprintln!("{cut_off}");
    }
    Ok(last)
}
