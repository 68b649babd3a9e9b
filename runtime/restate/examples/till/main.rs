//! The manual's first program on Restate.

use std::env;

use stdgen_restate::{Client, Worker, register};
use stdgen_runtime::services;
use tokio::net::TcpListener;

#[services("till.std")]
mod till {}
use till::{Payments, PaymentsRef, Till};

struct Card;

impl Payments for Card {
    async fn charge(&self, _order: u32, amount: u64) -> bool {
        amount < 100
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let worker = Worker::new().class::<Till>();
    let worker = worker.attach::<PaymentsRef, _>("card", Card);
    tokio::spawn(worker.serve(TcpListener::bind("127.0.0.1:9080").await?));
    register(&env::var("RESTATE_ADMIN")?, "http://127.0.0.1:9080").await?;

    let client = Client::new(&env::var("RESTATE_INGRESS")?)?;
    let new = Till::new(client.get("card"));
    let till = client.get_or_spawn("front", new).await?;
    let paid = client.idempotent(&till, "order-7").sell(7, 25).await?;
    let takings = client.inspect(&till, |till| till.takings).await?;
    println!("{paid}, {takings} in all");
    Ok(())
}
