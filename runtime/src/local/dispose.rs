//! Drops users' values without recursion, so that freeing a long chain of objects costs no stack.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local! {
    /// `Some` while a value is being dropped, with the values that its drop has let go of.
    static WAITING: RefCell<Option<Vec<Box<dyn Any>>>> = const { RefCell::new(None) };
}

pub(super) fn dispose<T: 'static>(value: T) {
    if !std::mem::needs_drop::<T>() {
        return;
    }
    let mut value = Some(value);
    // On a thread that is exiting, the value is just dropped.
    let _ = WAITING.try_with(|waiting| {
        if let Some(values) = &mut *waiting.borrow_mut() {
            values.push(Box::new(value.take()));
            return;
        }
        waiting.replace(Some(Vec::new()));
        drop_quietly(value.take());
        let next = || waiting.borrow_mut().as_mut()?.pop();
        while let Some(value) = next() {
            drop_quietly(value);
        }
        waiting.replace(None);
    });
}

/// The panic has been printed, and this thread may have other objects' messages to deliver.
fn drop_quietly<T>(value: T) {
    let _ = catch_unwind(AssertUnwindSafe(|| drop(value)));
}
