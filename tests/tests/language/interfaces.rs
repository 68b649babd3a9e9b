//! Interfaces, provided by async Rust or by an object.

use stdgen_runtime::{Fault, Runtime, services};
use tokio::sync::mpsc;

use spec::{Checkout, GatewayRef, NamedRef, Till};

#[services("interfaces.std")]
mod spec {}

struct Card(mpsc::Sender<String>);

impl spec::Gateway for Card {
    async fn charge(&self, amount: u64) -> bool {
        amount < 100
    }

    async fn reset(&self) {}

    async fn note(&self, text: String) {
        self.0.send(text).await.unwrap();
    }
}

#[tokio::test]
async fn async_rust_provides_an_interface() -> Result<(), Fault> {
    let (runtime, (sender, mut notes)) = (Runtime::new(), mpsc::channel(1));
    let gateway: GatewayRef = runtime.attach(Card(sender));
    gateway.reset().await?;
    let checkout = runtime.spawn(Checkout::new(gateway))?;
    assert!(!checkout.pay(100).await?);
    assert!(checkout.pay(50).await?);
    assert_eq!(notes.recv().await.unwrap(), "paid 50");
    Ok(())
}

#[tokio::test]
async fn an_object_provides_interfaces() -> Result<(), Fault> {
    let runtime = Runtime::new();
    let till = runtime.spawn(Till::new())?;
    let checkout = runtime.spawn(Checkout::new(till.clone().into()))?;
    assert!(!checkout.pay(50).await?);
    assert!(checkout.pay(5).await?);
    assert_eq!(NamedRef::from(till.clone()).name().await?, "till");
    runtime.idle().await;
    assert_eq!(
        runtime.inspect(&till, |till| till.notes.clone())?,
        ["paid 5"]
    );
    Ok(())
}
