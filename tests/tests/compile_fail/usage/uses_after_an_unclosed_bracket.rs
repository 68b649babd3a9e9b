use stdgen_runtime::{Fault, Runtime, services};

use shop::*;

#[services("uses_after_an_unclosed_bracket.std")]
mod shop {
    impl ShopHooks for Shop {
        fn price(&self, item: u32) -> u64 {
            BTreeMap::get(&self.prices, &item).copied().unwrap_or(0)
        }
    }
}

struct Card;

impl shop::Gateway for Card {
    async fn charge(&self, amount: u64) -> bool {
        amount < 100
    }
}

pub fn buy(runtime: &Runtime) -> Result<bool, Fault> {
    let gateway: GatewayRef = runtime.attach(Card);
    let shop: shop::ShopRef = runtime.spawn(Shop::new(gateway))?;
    Ok(matches!(shop.buy(7).wait()?, Err(Refusal::SoldOut)))
}

fn main() {}
