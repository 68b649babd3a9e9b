//! Whose code this OS thread is running, and its supply of tags.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};

use super::sync::per_thread;
use super::{Fault, FaultKind, Origin, Tag, after_unlock};

static NEXT_BLOCK: AtomicU64 = AtomicU64::new(Tag::BLOCK);

/// Whose code is running. From `Step` on, a client's call could wait for a lock of its own thread.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// The program around the objects.
    Client,
    /// The Rust behind an interface.
    Interface,
    /// A step. A concurrent service's method is a `send` of it.
    Step,
    /// The local runtime, between steps. Such a method sends once no lock is held.
    Delivering,
    /// Code that only looks at an object, and cannot send.
    Locked,
}

impl Scope {
    #[inline]
    pub(crate) fn origin(self) -> Origin {
        match self {
            Self::Client => Origin::Client,
            Self::Interface => Origin::Interface,
            Self::Step | Self::Delivering | Self::Locked => Origin::Object,
        }
    }
}

/// What only a client may do (F9).
#[derive(Clone, Copy)]
pub enum Misuse {
    Call,
    Inspect,
    Stop,
}

impl Misuse {
    #[cold]
    pub fn text(self) -> &'static str {
        match self {
            Self::Call => {
                "a client call was made from inside a step or `inspect`; \
                 in a step, write `send` or `call` in front of it"
            }
            Self::Inspect => {
                "`inspect` or `pending` was called from inside a step or `inspect`; \
                 a step learns of other objects by calling their services"
            }
            Self::Stop => {
                "`stop`, `shutdown` or `idle` was called from inside a step or `inspect`; \
                 call it from a client"
            }
        }
    }
}

/// The runtime whose work the user's code on this OS thread is part of, and so cannot wait for.
#[derive(Clone, Copy)]
pub struct Inside {
    pub runtime: u32,
    /// The thread of the interface's call, if it is one.
    pub call: Option<Tag>,
}

pub(super) struct Thread {
    scope: Cell<Scope>,
    /// Whether the step has acted as a client, rightly or not.
    has_strayed: Cell<bool>,
    misuse: Cell<Option<Misuse>>,
    pub has_jobs: Cell<bool>,
    next_tag: Cell<u64>,
    inside: Cell<Option<Inside>>,
}

per_thread! {
    static THREAD: Thread = Thread {
        scope: Cell::new(Scope::Client),
        has_strayed: Cell::new(false),
        misuse: Cell::new(None),
        has_jobs: Cell::new(false),
        next_tag: Cell::new(0),
        inside: Cell::new(None),
    };
}

/// `LocalKey::with` is often not inlined, and then costs more than all that is done here.
#[inline(always)]
pub(super) fn with_thread<T>(look: impl FnOnce(&Thread) -> T) -> T {
    (THREAD.try_with(look)).expect("a thread-local with no destructor is never gone")
}

/// When dropped, restores the scope and runs what has waited for the locks to be released.
pub struct Entered(Scope);

/// Marks this OS thread as running in `scope`.
#[inline]
pub fn enter(scope: Scope) -> Entered {
    Entered(replace(scope))
}

impl Drop for Entered {
    #[inline]
    fn drop(&mut self) {
        replace(self.0);
        if after_unlock::has_jobs() {
            after_unlock::run();
        }
    }
}

#[inline]
pub fn replace(scope: Scope) -> Scope {
    with_thread(|thread| thread.scope.replace(scope))
}

#[inline]
pub fn current() -> Scope {
    with_thread(|thread| thread.scope.get())
}

#[inline]
pub fn may_hold_lock() -> bool {
    current().origin() == Origin::Object
}

#[inline]
pub fn has_strayed() -> bool {
    with_thread(|thread| thread.has_strayed.get())
}

pub fn note_stray() {
    with_thread(|thread| thread.has_strayed.set(true));
}

/// What the step has been refused. The next step starts afresh.
pub fn take_misuse() -> Option<Misuse> {
    with_thread(|thread| {
        thread.has_strayed.set(false);
        thread.misuse.take()
    })
}

/// F9: refuses `action` under an object's lock, and notes it so that a step fails.
#[inline]
pub fn as_client(action: Misuse) -> Result<Origin, Fault> {
    match current().origin() {
        Origin::Object => Err(refuse(action)),
        outside => Ok(outside),
    }
}

#[cold]
pub fn refuse(action: Misuse) -> Fault {
    // F3: while a panic unwinds, that is the cause, whatever destructors go on to do.
    if current() == Scope::Step && !std::thread::panicking() {
        note_stray();
        with_thread(|thread| thread.misuse.set(Some(action)));
    }
    Fault::unrun(FaultKind::Violation, action.text().to_owned())
}

/// Runs the user's code as a part of a runtime's work.
#[inline]
pub fn inside<T>(work: Inside, run: impl FnOnce() -> T) -> T {
    struct Restore(Option<Inside>);
    impl Drop for Restore {
        #[inline]
        fn drop(&mut self) {
            with_thread(|thread| thread.inside.set(self.0));
        }
    }

    let _outer = Restore(with_thread(|thread| thread.inside.replace(Some(work))));
    run()
}

pub fn part_of(runtime: u32) -> Option<Inside> {
    with_thread(|thread| thread.inside.get()).filter(|inside| inside.runtime == runtime)
}

/// S2: the tag of a new thread.
#[inline]
pub fn fresh_tag() -> Tag {
    with_thread(|thread| {
        let mut tag = thread.next_tag.get();
        if tag.is_multiple_of(Tag::BLOCK) {
            tag = NEXT_BLOCK.fetch_add(Tag::BLOCK, Ordering::Relaxed);
        }
        thread.next_tag.set(tag + 1);
        Tag(tag)
    })
}
