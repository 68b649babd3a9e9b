//! Choosing a transition.

use stdgen_runtime::{Fault, FaultKind, Runtime, services};

use spec::{Chooser, ChooserRef, Order, Pair};

#[services("transitions.std")]
mod spec {}

fn chooser() -> ChooserRef {
    Runtime::new().spawn(Chooser::new()).unwrap()
}

#[test]
fn the_first_enabled_transition_is_taken() {
    let chooser = chooser();
    let answers = [0, 7, 6, 2, 3].map(|index| chooser.get(index).wait().unwrap());
    assert_eq!(answers, ["zero", "lucky", "large digit", "small", "other"]);
    assert_eq!(
        chooser.get(100).wait().unwrap_err().kind(),
        FaultKind::NotEnabled
    );
}

#[test]
fn patterns_borrow_so_a_failed_guard_has_moved_nothing() -> Result<(), Fault> {
    let chooser = chooser();
    let cancel = |reason: &str| Order::Cancel {
        reason: reason.into(),
    };
    assert_eq!(chooser.place(Order::Buy(3), 1).wait()?, "3 once");
    assert_eq!(chooser.place(Order::Buy(3), 4).wait()?, "12");
    assert_eq!(chooser.place(cancel("late"), 1).wait()?, "late");
    assert_eq!(chooser.place(cancel(""), 1).wait()?, "nothing");
    assert_eq!(chooser.sum(Pair(2, 3)).wait()?, 5);
    Ok(())
}

#[test]
fn string_and_slice_patterns_fit_owned_arguments() -> Result<(), Fault> {
    let chooser = chooser();
    assert_eq!(chooser.greet("b".into(), vec![9]).wait()?, 1);
    assert_eq!(chooser.greet("c".into(), vec![9]).wait()?, 9);
    assert_eq!(chooser.greet("c".into(), vec![]).wait()?, 0);
    Ok(())
}

#[test]
fn exactly_one_initial_state_must_hold() {
    let chooser = chooser();
    let signs = [-4, 3, 20, 60, 10, 100].map(|n| chooser.sign(n).wait().map_err(|f| f.kind()));
    let refused = [Err(FaultKind::Violation), Err(FaultKind::NotEnabled)];
    assert_eq!(signs[..4], [Ok(-1), Ok(1), Ok(2), Ok(3)]);
    assert_eq!(signs[4..], refused);
}

#[test]
fn the_runtime_takes_an_enabled_maybe() -> Result<(), Fault> {
    assert!(chooser().toss(true).wait()?);
    assert!(!chooser().toss(false).wait()?);
    assert_eq!(chooser().ask(1).wait()?, 11);
    assert_eq!(chooser().ask(0).wait()?, 0);
    Ok(())
}

#[test]
fn locals_may_rely_on_the_initial_state_or_be_used_by_it() -> Result<(), Fault> {
    let chooser = chooser();
    assert_eq!(
        chooser.first(vec![]).wait().unwrap_err().kind(),
        FaultKind::NotEnabled
    );
    assert_eq!(chooser.first(vec![10]).wait()?, 11);
    assert_eq!(chooser.small(2).wait()?, 6);
    assert_eq!(
        chooser.small(9).wait().unwrap_err().kind(),
        FaultKind::NotEnabled
    );
    Ok(())
}

#[test]
fn a_body_may_diverge() {
    assert_eq!(
        chooser().unfinished().wait().unwrap_err().kind(),
        FaultKind::Panicked
    );
}
