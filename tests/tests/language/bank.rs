//! The reference bank.

use stdgen_runtime::{Fault, Runtime, services};

use spec::{Bank, Refusal};

#[services("../../specs/bank.std")]
mod spec {}

#[test]
fn money_moves_between_banks_and_comes_back_when_refused() -> Result<(), Fault> {
    let runtime = Runtime::new();
    let (a, b) = (runtime.spawn(Bank::new())?, runtime.spawn(Bank::new())?);
    assert_eq!(a.create(1).wait()?, Ok(()));
    assert_eq!(a.create(1).wait()?, Err(Refusal::AlreadyOpen));
    assert_eq!(b.create(2).wait()?, Ok(()));
    assert_eq!(a.deposit(1, 30).wait()?, Ok(()));

    assert_eq!(a.transfer(1, 24, b.clone(), 2).wait()?, Ok(()));
    assert_eq!(
        a.transfer(1, 24, b.clone(), 2).wait()?,
        Err(Refusal::NotCovered)
    );
    assert_eq!(
        a.transfer(1, 6, b.clone(), 9).wait()?,
        Err(Refusal::NoSuchAccount)
    );

    assert_eq!(a.balance(1).wait()?, Some(6));
    assert_eq!(runtime.inspect(&b, Bank::total)?, 24);
    assert_eq!(b.delete(2).wait()?, Ok(24));
    Ok(())
}
