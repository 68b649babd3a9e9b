//! The bank, on Restate. `runtime/restate/test.sh bank` runs it beside a confined server.
//!
//! The worker and the client are one process here, and would usually be two.

use std::env;
use std::error::Error;

use stdgen_restate::{Client, Worker, register};
use stdgen_runtime::services;
use tokio::net::TcpListener;

use crate::bank::Bank;

#[services("bank.std")]
mod bank {}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let setting = |name| env::var(name).map_err(|_| format!("set {name} to the server's URL"));
    let (admin, ingress) = (setting("RESTATE_ADMIN")?, setting("RESTATE_INGRESS")?);

    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}", listener.local_addr()?);
    let worker = tokio::spawn(Worker::new().class::<Bank>().serve(listener));
    register(&admin, &url).await?;

    let client = Client::new(&ingress)?;
    let north = client.get_or_spawn("north", Bank::new()).await?;
    let south = client.get_or_spawn("south", Bank::new()).await?;
    println!("open 1 at {north:?}: {:?}", north.create(1).await?);
    println!("open 2 at {south:?}: {:?}", south.create(2).await?);
    println!("pay in 100: {:?}", north.deposit(1, 100).await?);

    // As after a crash of the client, which cannot know whether its first try got through.
    let once = client.idempotent(&north, "invoice-17");
    for attempt in ["transfer 30", "the same transfer again"] {
        println!(
            "{attempt}: {:?}",
            once.transfer(1, 30, south.clone(), 2).await?
        );
    }

    println!("a new worker takes over");
    worker.abort();
    let _ = worker.await;
    let listener = TcpListener::bind(url.trim_start_matches("http://")).await?;
    tokio::spawn(Worker::new().class::<Bank>().serve(listener));

    let refused = north.transfer(1, 5, south.clone(), 9).await?;
    println!("transfer 5 to an account that is not there: {refused:?}");
    for bank in [north, south] {
        println!(
            "{bank:?} holds {}",
            client.inspect(&bank, Bank::total).await?
        );
    }
    Ok(())
}
