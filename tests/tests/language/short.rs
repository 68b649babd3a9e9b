//! Short services, tail expressions, and endings in branches.

use stdgen_runtime::{Fault, FaultKind, Runtime, services};

use spec::{Till, TillRef};

#[services("short.std")]
mod spec {}

fn till(balance: u32) -> TillRef {
    let runtime = Runtime::builder().check_contracts(true).build();
    let till = runtime.spawn(Till::new()).unwrap();
    till.deposit(balance).wait().unwrap();
    till
}

/// A fault of the kind `Panicked`.
fn fault() -> Fault {
    till(0).unfinished().wait().unwrap_err()
}

#[test]
fn a_short_service_is_one_step() -> Result<(), Fault> {
    let runtime = Runtime::new();
    let till = runtime.spawn(Till::new())?;
    till.nothing().wait()?;
    till.deposit(3).wait()?;
    till.note(7)?;
    till.note(8)?;
    till.forget().wait()?;
    assert_eq!(till.balance().wait()?, 3);
    assert_eq!(runtime.inspect(&till, |it| it.log.clone())?, [8]);
    assert_eq!(till.span(9, 2, 1).wait()?, 8);
    Ok(())
}

#[test]
fn any_tail_expression_is_the_reply() -> Result<(), Fault> {
    assert_eq!(till(4).describe().wait()?, "4 coins");
    let sizes = [0, 9, 10].map(|balance| till(balance).size().wait());
    assert_eq!(sizes, [Ok("empty"), Ok("small"), Ok("large")]);
    assert_eq!(till(0).first_square_above(10).wait()?, 16);
    assert!(till(0).is_tested().wait()?);
    assert_eq!(fault().kind(), FaultKind::Panicked);
    Ok(())
}

#[test]
fn each_branch_may_end_in_its_own_call() -> Result<(), Fault> {
    let runtime = Runtime::new();
    let (till, other) = (runtime.spawn(Till::new())?, runtime.spawn(Till::new())?);
    let route = |way| till.route(way, other.clone(), "got".into()).wait().unwrap();
    let answers = [None, Some(0), Some(1), Some(4), Some(5)].map(route);
    assert_eq!(answers, ["nowhere", "got 20", "got 30", "got 8", "got 15"]);
    assert_eq!(runtime.inspect(&other, |it| it.log.clone())?, [1]);
    Ok(())
}

#[test]
fn an_ending_in_a_branch_arrives_in_the_target() {
    use FaultKind::{Panicked, Violation};
    let settle = |balance, way| {
        till(balance)
            .settle(way, fault())
            .wait()
            .map_err(|it| it.kind())
    };
    assert_eq!(settle(1, 5), Ok(5));
    assert_eq!(
        settle(1, 0),
        Err(Panicked),
        "a fault has no `result` to check"
    );
    assert_eq!(settle(0, 0), Err(Violation), "the predicate, after `fail`");
    assert_eq!(settle(1, 50), Err(Violation), "the postcondition");
    assert_eq!(
        settle(1, 100),
        Err(Violation),
        "the predicate, after `return`"
    );
}

#[test]
fn one_branch_may_fail_and_the_other_go_on() {
    let refuse = |way| till(0).refuse(way, fault()).wait().map_err(|it| it.kind());
    assert_eq!(
        [true, false].map(refuse),
        [Err(FaultKind::Panicked), Ok(())]
    );
}
