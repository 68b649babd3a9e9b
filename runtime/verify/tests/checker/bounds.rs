//! Limits and sampling.

use stdgen_verify::{Scenario, Setup};

use crate::fails;
use crate::parts::{Counter, Sender};

/// It has `until + 2` states, in one line.
fn counting(until: u64) -> Scenario<'static> {
    Scenario::new("counting", async move |s: &Setup| {
        let counter = s.spawn("counter", Counter::new());
        s.client(async move { counter.run(until) });
        Ok(())
    })
}

#[test]
fn a_limit_that_is_hit_is_a_failure_and_one_that_is_met_is_not() {
    assert_eq!(
        counting(8)
            .limit_states(10)
            .limit_depth(9)
            .check()
            .unwrap()
            .states(),
        10
    );
    for (scenario, limit) in [
        (counting(8).limit_states(9), "limit of 9 states"),
        (counting(8).limit_depth(8), "limit of 8 steps"),
        (counting(u64::MAX).limit_memory(1), "limit of 1 MiB"),
        (counting(u64::MAX), "limit of 10000 steps"),
    ] {
        let failure = fails(&scenario, &["is incomplete", limit]);
        assert!(failure.is_incomplete() && failure.repair().is_none());
    }
}

/// Fails when `tosses` tosses in a row give 3.
fn tossing(tosses: usize) -> Scenario<'static> {
    Scenario::new("tossing", async move |s: &Setup| {
        let sender = s.spawn("sender", Sender::new());
        s.client(async move {
            let mut row = 0;
            for _ in 0..40 {
                row = if sender.toss().await? == 3 {
                    row + 1
                } else {
                    0
                };
                assert!(row < tosses, "a row");
            }
            Ok(())
        });
        Ok(())
    })
}

#[test]
fn a_sample_says_what_it_is() {
    let pass = tossing(40).sample(5).seed(7).check().unwrap();
    assert!(!pass.is_exhaustive());
    assert!(
        pass.to_string()
            .contains("a sample of 5 random runs with seed 7")
    );
    let refusal = fails(&tossing(40).sample(0), &["at least one run"]);
    assert!(!refusal.to_string().contains("replays"));
}

#[test]
fn a_seed_replays_its_failure() {
    let run = |seed| {
        let scenario = tossing(6).sample(1000).seed(seed).limit_states(200);
        let failure = fails(
            &scenario,
            &[
                "found by sampling",
                &format!("STDGEN_SAMPLE=1000 STDGEN_SEED={seed} "),
            ],
        );
        failure.sequence().clone()
    };
    assert_eq!(run(1), run(1));
    assert_ne!(run(1), run(2));
}
