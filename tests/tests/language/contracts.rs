//! Postconditions and final states' predicates.

use stdgen_runtime::{Fault, FaultKind, Runtime, services};

use spec::{Log, LogRef};

#[services("contracts.std")]
mod spec {}

fn log(checks: bool) -> LogRef {
    let runtime = Runtime::builder().check_contracts(checks).build();
    runtime.spawn(Log::new()).unwrap()
}

#[test]
fn ensures_sees_old_values_and_the_result() -> Result<(), Fault> {
    let log = log(true);
    log.replace("a".into()).wait()?;
    assert_eq!(log.append("bc".into(), false).wait()?, 3);
    assert_eq!(log.double(4).wait()?, 8);
    let fault = log.append("d".into(), true).wait().unwrap_err();
    assert_eq!(fault.kind(), FaultKind::Violation);
    assert!(
        fault.to_string().contains("(contracts.std:10:22)"),
        "{fault}"
    );
    Ok(())
}

#[test]
fn old_works_inside_macros() -> Result<(), Fault> {
    let log = log(true);
    log.set(1).wait()?;
    log.set(2).wait()?;
    assert_eq!(log.set(2).wait().unwrap_err().kind(), FaultKind::Violation);
    Ok(())
}

#[test]
fn a_final_state_has_a_predicate() -> Result<(), Fault> {
    assert_eq!(log(true).even(2).wait()?, 2);
    assert_eq!(
        log(true).even(3).wait().unwrap_err().kind(),
        FaultKind::Violation
    );
    Ok(())
}

#[test]
fn without_checks_not_even_old_is_evaluated() -> Result<(), Fault> {
    assert_eq!(
        log(true).unwrap().wait().unwrap_err().kind(),
        FaultKind::Panicked
    );
    log(false).unwrap().wait()?;
    assert_eq!(log(false).even(3).wait()?, 3);
    Ok(())
}
