//! What waits keep, and what is cloned or moved.

use stdgen_runtime::{Fault, Runtime, services};

use spec::{Front, FrontRef, Generation, Store, Token};

#[services("ownership.std")]
mod spec {
    impl Clone for Generation {
        fn clone(&self) -> Self {
            Self(self.0 + 1)
        }
    }
}

fn front() -> FrontRef {
    let runtime = Runtime::builder().check_contracts(true).build();
    let store = runtime.spawn(Store::new()).unwrap();
    runtime.spawn(Front::new(store)).unwrap()
}

#[test]
fn strings_and_values_that_cannot_be_cloned_are_arguments_keys_and_replies() -> Result<(), Fault> {
    let front = front();
    assert_eq!(front.put("a".into(), Token(11)).wait()?, "stored a");
    assert_eq!(front.put("b".into(), Token(1)).wait()?, "stored b");
    assert_eq!(front.take("a".into()).wait()?.0, 11);
    assert_eq!(front.take("b".into()).wait()?.0, 101);
    assert_eq!(front.take("none".into()).wait()?.0, 4);
    assert_eq!(front.hold(Token(3)).wait()?.0, 3);
    Ok(())
}

#[test]
fn a_name_that_is_only_shadowed_later_is_not_kept() -> Result<(), Fault> {
    let _ = spec::FrontShadowedPc::Storing;
    assert_eq!(front().shadowed(Token(6)).wait()?, 6);
    assert_eq!(front().shadowed(Token(1)).wait()?, 51);
    Ok(())
}

#[test]
fn a_bare_name_is_cloned_only_if_it_is_needed_again() -> Result<(), Fault> {
    assert_eq!(front().moved(Generation(0)).wait()?, 0);
    assert_eq!(front().kept(Generation(0)).wait()?, (1, 0));
    assert_eq!(front().ensured(Generation(0)).wait()?, 1);
    Ok(())
}

#[test]
fn later_steps_see_the_argument_and_not_what_hid_it() -> Result<(), Fault> {
    assert_eq!(front().unchanged(5).wait()?, (5, 115));
    assert_eq!(front().unchanged(1).wait()?, (0, 11));
    Ok(())
}

#[test]
fn a_local_that_will_be_overwritten_is_not_kept() -> Result<(), Fault> {
    assert_eq!(front().refill().wait()?, 2);
    Ok(())
}

#[test]
fn needs_go_round_loops() -> Result<(), Fault> {
    assert_eq!(front().count(10, 4).wait()?, 12);
    Ok(())
}
