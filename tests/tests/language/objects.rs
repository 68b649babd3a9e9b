//! Attributes, helpers and hooks.

use stdgen_runtime::{Fault, FaultKind, Runtime, services};

use spec::Shop;

#[services("objects.std")]
mod spec {
    impl ShopHooks for Shop {
        fn price(&self, item: Item) -> u64 {
            u64::from(item) + self.markup
        }

        fn record(&mut self, amount: u64) {
            self.sold += amount;
        }
    }
}

#[test]
fn attributes_without_defaults_are_parameters_and_later_defaults_see_them() {
    let shop = Shop::new("corner".into(), 5);
    assert_eq!(
        (shop.name.as_str(), shop.floor, shop.count()),
        ("corner", 6, 0)
    );
}

#[test]
fn guards_and_bodies_call_hooks() -> Result<(), Fault> {
    let runtime = Runtime::new();
    let shop = runtime.spawn(Shop::new("corner".into(), 5))?;
    shop.restock(7)?;
    shop.restock(95)?;
    assert_eq!(shop.buy(7).wait()?, 12);
    assert_eq!(
        shop.buy(95).wait().unwrap_err().kind(),
        FaultKind::NotEnabled
    );
    shop.nothing().wait()?;
    assert_eq!(
        runtime.inspect(&shop, |shop| (shop.sold, shop.count()))?,
        (12, 1)
    );
    Ok(())
}

#[test]
fn every_init_is_checked_and_named() {
    let refusal = |shop| Runtime::new().spawn(shop).unwrap_err().to_string();
    assert!(refusal(Shop::new("a".into(), 0)).contains("[self.markup > 0] (objects.std:18:11)"));
    assert!(refusal(Shop::new(String::new(), 1)).contains("[!self.name.is_empty()]"));
}

#[test]
fn a_broken_invariant_fails_the_object() -> Result<(), Fault> {
    let runtime = Runtime::builder()
        .check_contracts(true)
        .observer(drop)
        .build();
    let shop = runtime.spawn(Shop::new("corner".into(), 5))?;
    (1..=3).try_for_each(|item| shop.restock(item))?;
    assert_eq!(
        shop.nothing().wait().unwrap_err().kind(),
        FaultKind::Stopped
    );
    Ok(())
}
