//! The model checker of stdgen. It runs a spec's generated code through every order of events
//! that the runtime allows, reports the shortest run that goes wrong, and looks for the exclusions
//! that repair it.
//!
//! A `scenario` in a spec needs this crate only as a dev-dependency. [`Scenario`] is the same in
//! Rust, for scenarios that are built in a loop.
//!
//! This counter reads, waits and then writes, so two clients can lose an update:
//!
//! ```
//! use stdgen_verify::{Scenario, Setup};
//!
//! stdgen_runtime::spec! {
//!     #[derive(Clone, Debug, PartialEq, Eq, Hash)]
//!     object Counter {
//!         pub attr count: u32 = 0;
//!
//!         service add() {
//!             local seen: u32 = self.count;
//!             wait Adding;
//!             start -> Adding;
//!             Adding -> done after(1ms) { self.count = seen + 1; }
//!         }
//!     }
//! }
//!
//! # fn main() {
//! let scenario = Scenario::new("two add", async |setup: &Setup| {
//!     let counter = setup.spawn("counter", Counter::new());
//!     let theirs = counter.clone();
//!     setup.clients(2, async move { theirs.add().await });
//!     setup.finally("both count", move |view| view.object(&counter).count == 2);
//!     Ok(())
//! });
//! let report = scenario.check().unwrap_err().to_string();
//! assert!(report.contains("add `excludes add` to `wait Adding`"));
//! # }
//! ```

mod cause;
mod class;
mod client;
mod environment;
mod exclusion;
mod graph;
mod quiet;
mod report;
mod scenario;
mod search;
mod survey;
mod system;
mod table;
mod value;
mod variation;

pub use client::{Output, Outputs, Setup, View, any_of, cancellable, discard};
pub use exclusion::Exclusion;
pub use report::{Failure, Pass, Repair};
pub use scenario::{Reduction, Scenario};
pub use survey::{
    Class, print_unneeded_exclusions, print_unreached, unneeded_exclusions, unreached,
};
