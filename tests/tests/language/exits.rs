//! Early exits: `return`, `fail`, `?`, and macros that return.

use stdgen_runtime::{Fault, FaultKind, Runtime, services};

use spec::{Clerk, ClerkRef, Mistake};

macro_rules! require {
    ($condition:expr) => {
        if !$condition {
            return None;
        }
    };
}

macro_rules! length_of {
    ($name:ident, $text:expr) => {
        let $name = $text.len();
    };
}

#[services("exits.std")]
mod spec {}

fn clerk() -> (Runtime, ClerkRef) {
    let runtime = Runtime::builder().check_contracts(true).build();
    let clerk = runtime.spawn(Clerk::new()).unwrap();
    (runtime, clerk)
}

/// A fault of the kind `Panicked`.
fn fault() -> Fault {
    clerk().1.crash().wait().unwrap_err()
}

fn kind<T>(answer: Result<T, Fault>) -> Result<T, FaultKind> {
    answer.map_err(|fault| fault.kind())
}

#[test]
fn what_a_step_did_before_it_left_stands() -> Result<(), Fault> {
    let (runtime, clerk) = clerk();
    assert_eq!(clerk.divide("x".into()).wait()?, Err(Mistake::Text));
    assert_eq!(clerk.divide("0".into()).wait()?, Err(Mistake::Zero));
    assert_eq!(clerk.divide(" 4".into()).wait()?, Ok(25));
    let state = runtime.inspect(&clerk, |it| (it.count, it.notes.clone()))?;
    assert_eq!(state, (3, vec![1, 1, 1, 2]));
    Ok(())
}

#[test]
fn an_exit_leaves_loops_and_macros_but_not_closures() -> Result<(), Fault> {
    let (_, clerk) = clerk();
    for entry in [3, 0, 4, u32::MAX, 5] {
        clerk.note(entry)?;
    }
    assert_eq!(clerk.find(9).wait()?.as_deref(), Some("1 of 5"));
    assert_eq!(clerk.find(11).wait()?, None);
    Ok(())
}

#[test]
fn an_exit_on_the_way_to_a_wait_ends_the_invocation() -> Result<(), Fault> {
    let (runtime, clerk) = clerk();
    assert_eq!(clerk.ask("x".into(), None).wait()?, Err(Mistake::Text));
    let failed = clerk.ask("1".into(), Some(fault())).wait();
    assert_eq!(kind(failed), Err(FaultKind::Panicked));
    assert!(runtime.pending()?.calls.is_empty());
    assert_eq!(clerk.ask("6".into(), None).wait()?, Ok(6));
    assert_eq!(clerk.count_to(4).wait()?, 4);
    Ok(())
}

#[test]
fn an_early_exit_is_checked_only_if_its_transition_goes_to_done() {
    use FaultKind::Violation;
    let skip = |early| kind(clerk().1.skip_checks(early).wait());
    assert_eq!([true, false].map(skip), [Ok(1), Err(Violation)]);
    let keep = |n| kind(clerk().1.keep_checks(n).wait());
    let expected = [
        Ok(Some(6)),
        Err(Violation),
        Ok(None),
        Err(Violation),
        Ok(Some(0)),
    ];
    assert_eq!([6, 7, 0, 1, 2].map(keep), expected);
}

#[test]
fn a_macro_returns_the_reply() {
    let positive =
        |n| kind(clerk().1.positive(n).wait()).map(|it| it.map_err(|why| why.to_string()));
    assert_eq!(positive(5), Ok(Ok(5)));
    assert_eq!(positive(0), Ok(Err("small".into())));
    assert_eq!(positive(10), Ok(Err("large: 10".into())));
    assert_eq!(positive(1), Err(FaultKind::Violation));
    let required = |n| clerk().1.required(n).wait();
    assert_eq!([0, 2].map(required), [Ok(None), Ok(Some(2))]);
}

#[test]
fn a_macro_returns_beside_a_fail_and_under_a_borrow() -> Result<(), Fault> {
    let (runtime, clerk) = clerk();
    for entry in [1, 3, 6] {
        clerk.note(entry)?;
    }
    assert_eq!(clerk.take_last(None).wait()?, Ok(2));
    assert_eq!(
        kind(clerk.take_last(Some(fault())).wait()),
        Err(FaultKind::Panicked)
    );
    assert_eq!(clerk.take_last(None).wait()?, Err(Mistake::Zero));
    assert_eq!(runtime.inspect(&clerk, |it| it.notes.clone())?, [1]);

    assert_eq!(
        clerk.refuse(fault(), 0).wait()?.unwrap_err().to_string(),
        "zero"
    );
    assert_eq!(
        clerk.refuse(fault(), 1).wait().unwrap_err().kind(),
        FaultKind::Panicked
    );
    Ok(())
}

#[test]
fn a_macro_may_still_declare_a_variable() -> Result<(), Fault> {
    let (_, clerk) = clerk();
    assert_eq!(clerk.declare(("abc".into(), 1)).wait()?, 3);
    assert_eq!(clerk.declare(("abc".into(), 2)).wait()?, 6);
    Ok(())
}
