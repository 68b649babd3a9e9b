//! Five philosophers dine without deadlock. `cargo test --example philosophers -- --nocapture`
//! also shows the deadlock of a table at which all take their left fork first.

use stdgen_runtime::{Fault, Runtime, services};

#[services("philosophers.std")]
mod table {}
use table::{Fork, ForkRef, Philosopher};

const SEATS: usize = 5;
const MEALS: u32 = 10;

#[tokio::main]
async fn main() -> Result<(), Fault> {
    println!("meals eaten: {:?}", dine().await?);
    Ok(())
}

/// Everyone takes the fork with the lower number first, so no circle can close.
fn philosopher(forks: &[ForkRef], seat: usize) -> Philosopher {
    let next = (seat + 1) % forks.len();
    Philosopher::new(forks[seat.min(next)].clone(), forks[seat.max(next)].clone())
}

async fn dine() -> Result<Vec<u32>, Fault> {
    let runtime = Runtime::new();
    let forks = (0..SEATS).map(|_| runtime.spawn(Fork::new()));
    let forks = forks.collect::<Result<Vec<_>, _>>()?;
    let mut diners = tokio::task::JoinSet::new();
    for seat in 0..SEATS {
        let (diner, runtime) = (runtime.spawn(philosopher(&forks, seat))?, runtime.clone());
        diners.spawn(async move {
            for _ in 0..MEALS {
                diner.dine().await?;
            }
            runtime.inspect(&diner, |diner| diner.meals)
        });
    }
    diners.join_all().await.into_iter().collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn everyone_eats() {
    assert_eq!(dine().await.unwrap(), [MEALS; SEATS]);
}

/// The checker's Rust API, for a scenario that is built in a loop.
#[test]
fn no_small_table_can_deadlock() {
    use stdgen_verify::{Scenario, Setup};

    for seats in 2..=4 {
        let scenario = Scenario::new(&format!("{seats} seats"), async |setup: &Setup| {
            let forks: Vec<_> = (0..seats).map(|_| setup.spawn("", Fork::new())).collect();
            for seat in 0..seats {
                let diner = setup.spawn("", philosopher(&forks, seat));
                let client = diner.clone();
                setup.client(async move { client.dine().await });
                setup.finally("has eaten", move |view| view.object(&diner).meals == 1);
            }
            Ok(())
        });
        scenario.run();
    }
}
