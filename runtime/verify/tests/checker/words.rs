//! A new keyword is one only where the language had no other reading. So specs that use it as a
//! name keep working.

use stdgen_runtime::{Fault, Runtime, services};

#[allow(non_camel_case_types)]
#[services("words.std")]
mod spec {}

#[test]
fn a_spec_that_uses_each_new_word_as_a_name_runs() -> Result<(), Fault> {
    let words = Runtime::new().spawn(spec::Words::new())?;
    assert_eq!(words.names().wait()?, 93);
    assert_eq!(words.states(true).wait()?, 7);
    assert_eq!(words.private(2).wait()?, 3);
    Ok(())
}
