//! One class that calls many others.

use stdgen_runtime::{Fault, Runtime, services};

#[services("callees.std")]
mod spec {}

#[test]
fn a_service_calls_any_number_of_classes() -> Result<(), Fault> {
    let tour = Runtime::new().spawn(spec::Tour::new())?;
    assert_eq!(tour.walk().wait()?, "ABCDEFGHIJKLMNOPQ");
    Ok(())
}
