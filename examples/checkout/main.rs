//! A checkout that reserves, charges and compensates, and takes a timeout for what it is: a doubt.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;
use std::io::{self, Write};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use stdgen_runtime::{Runtime, services};

#[services("checkout.std")]
mod checkout {}
use checkout::{Checkout, Gateway, Order, Stock};

#[cfg(test)]
#[services("scenarios.std")]
mod scenarios {}

/// The gateway charges this order, and answers too late.
const SLOW_ORDER: Order = 3;
const CARD_LIMIT: u64 = 1000;

#[derive(Default)]
struct Ledger {
    charges: BTreeMap<Order, u64>,
    voided: BTreeSet<Order>,
}

struct Cards(Arc<Mutex<Ledger>>);

impl Gateway for Cards {
    async fn charge(&self, order: Order, cents: u64) -> bool {
        {
            let mut ledger = self.0.lock().unwrap();
            if cents > CARD_LIMIT || ledger.voided.contains(&order) {
                return false;
            }
            *ledger.charges.entry(order).or_default() += cents;
        }
        if order == SLOW_ORDER {
            tokio::time::sleep(Duration::from_millis(500)).await;
        }
        true
    }

    async fn void(&self, order: Order) {
        let mut ledger = self.0.lock().unwrap();
        ledger.voided.insert(order);
        ledger.charges.remove(&order);
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    play(&mut io::stdout()).await
}

async fn play(out: &mut impl Write) -> Result<(), Box<dyn Error>> {
    let (observer, reports) = mpsc::channel();
    let runtime = Runtime::builder()
        .observer(move |report| _ = observer.send(report.to_string()))
        .build();
    let ledger = Arc::<Mutex<Ledger>>::default();
    let stock = runtime.spawn(Stock::new(2))?;
    let gateway = runtime.attach(Cards(ledger.clone()));
    let checkout = runtime.spawn(Checkout::new(stock.clone(), gateway))?;

    let mut show = |event: &str, answer: &dyn std::fmt::Debug| -> Result<(), Box<dyn Error>> {
        let reserved = runtime.inspect(&stock, |stock| stock.reserved.clone())?;
        let charges = &ledger.lock().unwrap().charges;
        writeln!(out, "{event}: {answer:?}")?;
        Ok(writeln!(
            out,
            "    reserved {reserved:?}, charged {charges:?}"
        )?)
    };

    let twice = tokio::try_join!(checkout.buy(1, 500), checkout.buy(1, 500))?;
    show("Two items are in stock. Order 1 arrives twice", &twice)?;
    let status = checkout.buy(2, CARD_LIMIT + 1).await?;
    show("Order 2 is over the card's limit", &status)?;
    let status = checkout.buy(SLOW_ORDER, 500).await?;
    show("The gateway does not answer order 3 in time", &status)?;
    let status = checkout.buy(4, 500).await?;
    show("Order 4 cannot have that item yet", &status)?;
    let status = checkout.resolve(SLOW_ORDER).await?;
    show("Order 3 is resolved", &status)?;
    let status = checkout.buy(5, 500).await?;
    show("Order 5 gets the item", &status)?;

    runtime.shutdown().await?;
    for report in reports.try_iter() {
        writeln!(out, "The observer is told: {report}")?;
    }
    Ok(())
}

#[tokio::test(start_paused = true)]
async fn compensates_only_what_is_sure() {
    let mut out = Vec::new();
    play(&mut out).await.unwrap();
    assert_eq!(String::from_utf8(out).unwrap(), include_str!("output.txt"));
}
