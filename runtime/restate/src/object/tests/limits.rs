//! Steps whose results cannot be stored.

use stdgen_runtime::services;

use self::spec::Store;
use super::*;

#[services("limits.std")]
mod spec {}

const MIB: usize = 1 << 20;

fn store() -> Stored {
    let mut stored = Stored {
        key: "main",
        record: None,
    };
    stored.take::<Store>(spawn(json!({ "text": "abc" })));
    stored
}

fn sized(service: &str, bytes: usize) -> Json {
    call(json!({ service: { "bytes": bytes } }))
}

fn length(stored: &Stored) -> usize {
    stored.body()["attributes"]["text"].as_str().unwrap().len()
}

#[test]
fn a_first_step_that_cannot_be_stored_is_undone() {
    let mut stored = store();
    let before = stored.record.clone();
    let spread = call(json!({ "Spread": { "times": 9, "bytes": MIB } }));
    let plain = call(json!({ "UsePlain": { "plain": { "class": "Plain", "key": "p" } } }));
    for (message, kind, text) in [
        (
            sized("Grow", 8 * MIB),
            "Overloaded",
            "the object would take",
        ),
        (spread, "Overloaded", "the step's messages would take"),
        (
            plain,
            "Violation",
            "`Plain` needs `#[derive(Serialize, Deserialize)]`",
        ),
    ] {
        let ran = stored.take::<Store>(message);
        ran.assert_fault(0, kind, false, text);
        assert_eq!((ran.outputs.len(), &stored.record), (1, &before));
    }
}

#[test]
fn an_answer_may_pass_the_limit_and_a_call_may_then_only_shrink_the_object() {
    let mut stored = store();
    stored.take::<Store>(sized("GrowLater", 9 * MIB));
    stored.take::<Store>(timeout(1));
    (stored.take::<Store>(sized("Grow", 1))).assert_fault(0, "Overloaded", false, "limit");
    stored.take::<Store>(call(json!("Halve")));
    assert_eq!(length(&stored), (9 * MIB + 3) / 2);
}

#[test]
fn a_later_step_that_cannot_be_stored_fails_the_object() {
    let mut stored = store();
    stored.take::<Store>(sized("GrowLater", 12 * MIB));
    stored.take::<Store>(sized("Grow", 1));
    let ran = stored.take::<Store>(timeout(1));
    ran.assert_fault(
        0,
        "Overloaded",
        true,
        "`Store#main.grow_later` after its wait",
    );
    ran.assert_fault(1, "Stopped", false, "has failed");
    assert_eq!((ran.outputs.len(), length(&stored)), (2, 3));
}

#[test]
fn a_call_too_large_to_hold_is_refused() {
    let mut stored = store();
    stored.take::<Store>(sized("GrowLater", 0));
    let keep = || send(json!({ "Keep": { "text": "x".repeat(5 * MIB) } }));
    assert_eq!(stored.take::<Store>(keep()).reports, [] as [String; 0]);
    assert!(stored.take::<Store>(keep()).reports[0].contains("cannot be held"));
}

#[test]
fn each_freed_call_counts_or_fails_by_itself() {
    let mut stored = store();
    stored.take::<Store>(sized("GrowLater", 1));
    for (service, bytes) in [
        ("Grow", 2),
        ("Grow", 8 * MIB),
        ("Grow", 4),
        ("Crash", 5000),
        ("Grow", 8),
    ] {
        stored.take::<Store>(sized(service, bytes));
    }
    let ran = stored.take::<Store>(timeout(1));
    ran.assert_fault(2, "Overloaded", false, "limit");
    ran.assert_fault(4, "Panicked", true, "é...");
    ran.assert_fault(5, "Stopped", false, "has failed");
    assert_eq!(length(&stored), 3 + 1 + 2 + 4);
}

#[test]
fn freed_calls_with_large_replies_are_spread_over_runs_and_stay_first() {
    let mut stored = store();
    stored.take::<Store>(sized("GrowLater", 0));
    for _ in 0..2 {
        stored.take::<Store>(sized("Fill", 5 * MIB));
    }
    stored.take::<Store>(sized("Grow", 5));

    let ran = stored.take::<Store>(timeout(1));
    assert_eq!((ran.answers().len(), ran.posts()), (2, vec![wake()]));
    assert_eq!(
        stored.take::<Store>(call(json!("Halve"))).answers().len(),
        1
    );
    assert_eq!(stored.take::<Store>(wake()).answers().len(), 2);
    assert_eq!(length(&stored), (3 + 5) / 2);
}
