//! What the reductions save. That they change no verdict is tested inside the crate.

use stdgen_verify::{Reduction, Scenario, Setup, discard};

use crate::bank::Bank;
use crate::fails;
use crate::parts::Counter;

fn equal_transfers(clients: usize) -> Scenario<'static> {
    Scenario::new("transfers", async move |s: &Setup| {
        let (a, b) = (s.spawn("a", Bank::new()), s.spawn("b", Bank::new()));
        for bank in [&a, &b] {
            discard(bank.create(1)).await?;
            discard(bank.deposit(1, 100)).await?;
        }
        let (from, to) = (a.clone(), b.clone());
        s.clients(clients, async move { from.transfer(1, 10, to, 1).await });
        s.finally("conserved", move |view| {
            view.object(&a).total() + view.object(&b).total() == 200
        });
        Ok(())
    })
}

#[test]
fn twelve_equal_clients_of_the_bank_take_few_states() {
    let states = |scenario: Scenario<'_>| scenario.check().unwrap().states();
    // Each is at one of four points of its transfer, and the set-up has four steps.
    assert_eq!(states(equal_transfers(4)), 35 + 4);
    assert_eq!(
        states(equal_transfers(4).without(Reduction::Symmetry)),
        536 + 4
    );
    assert!(states(equal_transfers(12)) < 1000);
}

/// It has `32^counters` states.
fn counting(counters: usize, wanted: u64) -> Scenario<'static> {
    Scenario::new("counting", async move |s: &Setup| {
        for _ in 0..counters {
            let counter = s.spawn("", Counter::new());
            let mine = counter.clone();
            s.client(async move { mine.run(30) });
            s.finally("counted", move |view| view.object(&counter).count == wanted);
        }
        Ok(())
    })
}

#[test]
fn a_large_search_takes_independent_steps_in_one_order() {
    let pass = counting(4, 30).check().unwrap();
    assert!(pass.states() < 100, "{pass}");
    assert!(pass.to_string().contains("stand for the rest"), "{pass}");
    let plain = counting(3, 30).without(Reduction::PartialOrder);
    fails(&plain.limit_states(21_000), &["is incomplete"]);
}

#[test]
fn its_failing_run_has_the_steps_that_it_has_hurried() {
    let failure = fails(&counting(4, 31).limit_states(21_000), &["count: 30"]);
    assert_eq!(failure.steps(), 4 * 31);
}
