//! Keeps panics off the screen that belong to no run of the scenario.

use std::cell::Cell;
use std::panic;
use std::sync::Once;

thread_local! {
    static IS_QUIET: Cell<bool> = const { Cell::new(false) };
}

/// While it lives, this thread's panics are not printed.
pub struct Quiet(bool);

impl Quiet {
    pub fn begin() -> Self {
        static HOOK: Once = Once::new();
        // A thread that is panicking may not touch the hook.
        if !std::thread::panicking() {
            HOOK.call_once(|| {
                let print = panic::take_hook();
                panic::set_hook(Box::new(move |panic| {
                    if !IS_QUIET.get() {
                        print(panic);
                    }
                }));
            });
        }
        Self(IS_QUIET.replace(true))
    }
}

impl Drop for Quiet {
    fn drop(&mut self) {
        IS_QUIET.set(self.0);
    }
}
