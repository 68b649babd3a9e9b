//! Objects of different modules call each other.

use stdgen_runtime::{Fault, Runtime, services};

#[services("imports_stock.std")]
mod stock {}

#[services("imports.std")]
mod buyer {}

#[tokio::test]
async fn imported_classes_are_called_spawned_and_implemented() -> Result<(), Fault> {
    let runtime = Runtime::new();
    let stock = runtime.spawn(stock::Stock::new())?;
    let buyer = runtime.spawn(buyer::Buyer::new())?;
    assert_eq!(buyer.deliver(Some(stock.clone()), 1).await?, 1);
    assert_eq!(buyer.deliver(Some(stock), 2).await?, 2);
    assert_eq!(buyer.deliver(None, 3).await?, 1);
    runtime.idle().await;
    let mut heard = runtime.inspect(&buyer, |buyer| buyer.heard.clone())?;
    heard.sort_unstable();
    assert_eq!(heard, [1, 2, 3]);
    Ok(())
}

#[test]
fn imported_classes_may_be_generic() -> Result<(), Fault> {
    let runtime = Runtime::new();
    let porter = runtime.spawn(buyer::Porter::new(runtime.spawn(stock::Crate::new('x'))?))?;
    assert_eq!(stock::SourceRef::from(porter).get().wait()?, [5].into());
    Ok(())
}
