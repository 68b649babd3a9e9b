//! Runs the stages from a spec's bytes to an emitter. Every emitter is reached through here.

use std::{panic, thread};

use crate::diagnostic::{Diagnostics, Report};
use crate::model::Spec;
use crate::resolve::scope::Scope;
use crate::syntax::{self, Input};
use crate::{resolve, rules};

/// Enough for syn and prettyplease, unoptimised, on the deepest syntax that the limits let through.
/// Only the pages that are touched take memory.
const STACK_BYTES: usize = 256 << 20;

/// Checks a spec and hands its model to `emit`. Gives what that returns, and the warnings.
///
/// Tokens and spans belong to the thread that `emit` runs on: make them there, and return text.
pub(crate) fn with_spec<T: Send>(
    input: Input<'_>,
    emit: impl FnOnce(&Spec) -> T + Send,
) -> Result<(T, Diagnostics), Diagnostics> {
    isolated(|| {
        let mut report = Report::default();
        let loaded = syntax::load(input, &mut report);
        let resolved = resolve::resolve(&loaded.units, &mut report);
        let spec = rules::check(&resolved, &mut report);
        // The syntax trees stay until the end. Dropped here, they would leave the heap full of
        // holes, and emitting a large spec into those takes a third longer.
        let diagnostics = report.finish(&loaded.sources, loaded.files);
        match spec {
            Some(spec) => Ok((emit(&spec), diagnostics)),
            None => Err(diagnostics),
        }
    })
}

/// Hands `emit` the outline of a spec, whatever errors it has. After [`with_spec`] has failed, the
/// macro makes stubs from it, so that one mistake gives one message.
///
/// The outline is a [`Spec`] in which every object's `diagrams` is empty. It has the passed-through
/// items, classes, attributes, helpers, hooks and signatures as far as they parsed, and no class,
/// attribute, service or argument twice. Its embedded Rust is unchecked, and may hold markers.
pub(crate) fn with_outline<T: Send>(input: Input<'_>, emit: impl FnOnce(&Spec) -> T + Send) -> T {
    isolated(|| {
        let loaded = syntax::load(input, &mut Report::default());
        emit(&rules::outline(&Scope::new(&loaded.units)))
    })
}

/// Works on a new thread. It has a large stack, takes proc-macro2's table of source texts with it
/// when it ends, and has no link to the compiler, so that tokens have byte ranges in a macro too.
pub(crate) fn isolated<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    thread::scope(|scope| {
        let builder = thread::Builder::new()
            .name("stdgen".into())
            .stack_size(STACK_BYTES);
        let worker = builder
            .spawn_scoped(scope, work)
            .expect("the system can start a thread");
        worker
            .join()
            .unwrap_or_else(|payload| panic::resume_unwind(payload))
    })
}
