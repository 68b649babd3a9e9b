//! Predicates: P1 to P3.

use stdgen_runtime::{FaultKind, Report, Runtime, services};

use crate::world::{Ran, World, assert_mentions, begin, expect_fault};

#[services("predicates.std")]
mod spec {}
use spec::{Gauge, GaugeRef};

fn gauge(level: i32, checks: bool) -> (World, GaugeRef) {
    let world = World::with(Runtime::builder().check_contracts(checks));
    let gauge = world.runtime.spawn(Gauge::new(level)).unwrap();
    (world, gauge)
}

#[tokio::test]
async fn p1_exactly_one_initial_state_must_hold() {
    let (_world, gauge) = gauge(10, false);
    let none = expect_fault(gauge.classify().await, FaultKind::NotEnabled, Ran::Never);
    assert_mentions(
        none,
        &[
            "Gauge#",
            "classify",
            "`Low` [self.level <= 3] (predicates.std:16:",
        ],
    );

    gauge.set(3).await.unwrap();
    let both = expect_fault(gauge.classify().await, FaultKind::Violation, Ran::Never);
    assert_mentions(both, &["`Low`", "`High`"]);

    gauge.set(4).await.unwrap();
    assert_eq!(gauge.classify().await, Ok("high"));
}

#[tokio::test]
async fn p1_no_enabled_transition_leaves_the_object_alive() {
    let (_world, gauge) = gauge(0, false);
    expect_fault(gauge.drain().await, FaultKind::NotEnabled, Ran::Never);
    assert_eq!(gauge.classify().await, Ok("low"));
}

#[tokio::test]
async fn p2_a_predicate_that_is_false_on_entry_fails_the_object() {
    let (world, gauge) = gauge(0, false);
    let answer = gauge.watch(world.outside(), 1).await;
    let fault = expect_fault(answer, FaultKind::Violation, Ran::Maybe);
    assert_mentions(
        fault,
        &["watch", "Watching", "[self.level > 0] (predicates.std:27:"],
    );
    expect_fault(gauge.set(1).await, FaultKind::Stopped, Ran::Never);
}

#[tokio::test]
async fn p2_a_predicate_that_is_false_before_resuming_ends_only_the_invocation() {
    let (mut world, gauge) = gauge(1, false);
    let watch = begin(gauge.watch(world.outside(), 1));
    let drain = begin(gauge.drain());
    gauge.set(0).await.unwrap();
    world.answer(1).await;
    let fault = expect_fault(watch.await, FaultKind::Violation, Ran::Maybe);
    assert_mentions(fault, &["Watching", "[self.level > 0]"]);
    expect_fault(drain.await, FaultKind::NotEnabled, Ran::Never);
    assert_eq!(world.runtime.inspect(&gauge, |it| it.level), Ok(0));
    world.runtime.idle().await;
    assert!(matches!(world.reports()[..], [Report::LateReply { .. }]));
}

#[tokio::test]
async fn p3_init_is_always_checked() {
    let (world, gauge) = gauge(0, false);
    let refused = world.runtime.spawn(Gauge::new(-1));
    let fault = expect_fault(refused, FaultKind::Violation, Ran::Never);
    assert_mentions(fault, &["Gauge", "[self.level >= 0] (predicates.std:7:"]);
    assert!(gauge.split(0).await.is_ok());
    let fault = expect_fault(gauge.split(-1).await, FaultKind::Violation, Ran::Maybe);
    assert_mentions(fault, &["split", "[self.level >= 0]"]);
}

#[tokio::test]
async fn p3_contracts_are_checked_when_the_setting_is_on() {
    for checks in [false, true] {
        let fresh = || gauge(1, checks).1;
        for (answer, text) in [
            (fresh().add(-1).await, "[self.level > old(self.level)]"),
            (fresh().set(100).await, "[self.level < 100]"),
            (fresh().fill_to(49).await, "[self.level == 50]"),
        ] {
            if checks {
                assert_mentions(
                    expect_fault(answer, FaultKind::Violation, Ran::Maybe),
                    &[text],
                );
            } else {
                assert_eq!(answer, Ok(()));
            }
        }
        assert_eq!(fresh().add(1).await, Ok(()));
        let too_full = gauge(1, checks).0.runtime.spawn(Gauge::new(100));
        assert_eq!(too_full.is_err(), checks);
    }
}

#[test]
fn p3_the_setting_follows_the_build_by_default() {
    let gauge = Runtime::new().spawn(Gauge::new(1)).unwrap();
    assert_eq!(gauge.add(-1).wait().is_err(), cfg!(debug_assertions));
}
