//! Whose code this OS thread is running, and its supply of tags.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::kernel::{Origin, Tag};
use crate::reference::Client;
use crate::{Fault, FaultKind};

/// Each OS thread draws tags from a block of its own, so that calls share no counter.
pub(crate) const TAG_BLOCK: u64 = 1 << 24;

static NEXT_BLOCK: AtomicU64 = AtomicU64::new(TAG_BLOCK);

/// Whose code is running.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// The program around the objects.
    Client,
    /// The Rust behind an interface.
    Interface,
    /// Under an object's lock, where a client's call could wait for that very lock.
    Locked,
}

/// What only a client may do.
#[derive(Clone, Copy)]
pub(crate) enum Misuse {
    Call,
    Inspect,
    Stop,
}

impl Misuse {
    #[cold]
    fn text(self) -> &'static str {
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
                 call it from a client or from an interface's code"
            }
        }
    }
}

struct Thread {
    scope: Cell<Scope>,
    misuse: Cell<Option<Misuse>>,
    next_tag: Cell<u64>,
}

thread_local! {
    static THREAD: Thread = const {
        Thread {
            scope: Cell::new(Scope::Client),
            misuse: Cell::new(None),
            next_tag: Cell::new(0),
        }
    };
}

/// `LocalKey::with` is often not inlined, and then costs more than all that is done here.
#[inline(always)]
fn with_thread<T>(look: impl FnOnce(&Thread) -> T) -> T {
    (THREAD.try_with(look)).expect("a thread-local with no destructor is never gone")
}

/// Restores the scope when dropped.
pub struct Entered(Scope);

/// Marks this OS thread as running in `scope`.
#[inline]
pub fn enter(scope: Scope) -> Entered {
    with_thread(|thread| {
        thread.misuse.set(None);
        Entered(thread.scope.replace(scope))
    })
}

impl Drop for Entered {
    #[inline]
    fn drop(&mut self) {
        with_thread(|thread| thread.scope.set(self.0));
    }
}

/// What has been refused since the scope was entered.
#[inline]
pub fn take_misuse() -> Option<&'static str> {
    with_thread(|thread| thread.misuse.get().and_then(|_| thread.misuse.take())).map(Misuse::text)
}

/// Refuses `action` under an object's lock, and notes it so that the step fails.
#[inline]
pub(crate) fn as_client(action: Misuse) -> Result<Origin, Fault> {
    match origin() {
        Origin::Object => Err(refuse(action)),
        outside => Ok(outside),
    }
}

#[inline]
pub(crate) fn origin() -> Origin {
    match with_thread(|thread| thread.scope.get()) {
        Scope::Client => Origin::Client,
        Scope::Interface => Origin::Interface,
        Scope::Locked => Origin::Object,
    }
}

#[cold]
fn refuse(action: Misuse) -> Fault {
    with_thread(|thread| thread.misuse.set(Some(action)));
    Fault::unrun(FaultKind::Violation, action.text().to_owned())
}

#[inline]
pub(crate) fn fresh_tag() -> Tag {
    with_thread(|thread| {
        let mut tag = thread.next_tag.get();
        if tag.is_multiple_of(TAG_BLOCK) {
            tag = NEXT_BLOCK.fetch_add(TAG_BLOCK, Ordering::Relaxed);
        }
        thread.next_tag.set(tag + 1);
        Tag(tag)
    })
}

#[inline]
pub(crate) fn new_thread(own_steps: u32) -> Result<Client, Fault> {
    Ok(Client {
        origin: as_client(Misuse::Call)?,
        tag: fresh_tag(),
        own_steps,
    })
}
