//! Runs stdgen's objects durably and across machines, on [Restate](https://restate.dev).
//!
//! Derive `Serialize` and `Deserialize` on a spec's classes, serve them with a [`Worker`],
//! [`register`] it with the server, and get references from a [`Client`]. A step stores its object
//! and sends its outputs together, so pending invocations, held calls and timers outlive any crash.
//!
//! ```no_run
//! use serde::{Deserialize, Serialize};
//! use stdgen_restate::{Client, Worker, register};
//!
//! stdgen_runtime::spec! {
//!     #[derive(Serialize, Deserialize)]
//!     object Counter {
//!         attr count: u64 = 0;
//!
//!         service next() -> u64 { self.count += 1; self.count }
//!     }
//! }
//!
//! #[tokio::main]
//! async fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let listener = tokio::net::TcpListener::bind("127.0.0.1:9080").await?;
//!     tokio::spawn(Worker::new().class::<Counter>().serve(listener));
//!     register("http://127.0.0.1:9070", "http://127.0.0.1:9080").await?;
//!
//!     let client = Client::new("http://127.0.0.1:8080")?;
//!     let visits = client.get_or_spawn("visits", Counter::new()).await?;
//!     println!("this is run {}", visits.next().await?);
//!     Ok(())
//! }
//! ```

mod client;
mod format;
mod names;
mod object;
mod plan;
mod worker;

pub use client::{Client, Unfinished, register};
pub use names::name;
pub use worker::Worker;
