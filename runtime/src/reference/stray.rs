//! F9: a concurrent service's method that is called under an object's lock, as by a destructor.

use std::cell::RefCell;
use std::mem::{self, ManuallyDrop};

use super::{AnyOutput, CallerRef, ReturnAddress};
use crate::base::Fault;
use crate::base::after_unlock::{self, Queue};
use crate::base::scope::{self, Misuse, Scope};
use crate::base::sync::per_thread;
use crate::schedule::{HandOff, Work};

per_thread! {
    static SENDS: RefCell<ManuallyDrop<Vec<Box<dyn AnyOutput>>>> =
        RefCell::new(ManuallyDrop::new(Vec::new()));
}

pub fn send(mut output: Box<dyn AnyOutput>) -> Result<(), Fault> {
    match (scope::current(), output.scheduler()) {
        (Scope::Step, _) => {
            scope::note_stray();
            SENDS.with(|sends| sends.borrow_mut().push(output));
        }
        (Scope::Delivering, Some(scheduler)) => {
            let deliver = move || {
                let (tag, caller) = (scope::fresh_tag(), CallerRef::Nobody(None));
                Work::new(&scheduler, None).run(|work| {
                    work.count();
                    output.deliver(&ReturnAddress { tag, caller }, HandOff::NONE, work);
                });
            };
            after_unlock::defer(Queue::Destructors, Box::new(deliver));
        }
        _ => return Err(scope::refuse(Misuse::Call)),
    }
    Ok(())
}

/// What the step has sent this way since the last look.
pub fn take() -> Vec<Box<dyn AnyOutput>> {
    SENDS.with(|sends| mem::take(&mut **sends.borrow_mut()))
}
