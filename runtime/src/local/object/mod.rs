//! An object in this process: its machine and queues, behind one lock.
//!
//! Only `express`, `buffer`, `member` and `restart` are compiled for each class. The rest reaches an object
//! as a [`Visit`] while it locks and unlocks it, and as [`Locked`] in between.

mod arrival;
mod backlog;
mod buffer;
mod conclusion;
mod express;
mod failure;
mod hold;
mod member;
mod outbox;
mod pending;
mod restart;

use std::collections::VecDeque;
use std::sync::atomic::AtomicU32;
use std::sync::{Arc, Weak};
use std::task::Waker;

use self::backlog::Incoming;
use self::outbox::QueuedOutput;
use self::restart::Restart;
use super::shared::{Member, SHUT_DOWN, Shared};
use crate::base::sync::{Guard, Mutex};
use crate::base::{Identity, WaitId, after_unlock, fill, gone};
use crate::class::Object;
use crate::kernel::{Arrival, Ledger, Machine, Ready};
use crate::reference::{AnyCall, Caller, Protocol, Wakeup};
use crate::schedule::{SenderGuard, Work};

pub struct LocalObject<C: Object> {
    pub header: Header,
    me: Weak<Self>,
    pub state: Mutex<State<C>>,
}

pub struct Header {
    pub runtime: Arc<Shared>,
    number: u64,
    /// Its place in the runtime's list.
    place: AtomicU32,
    /// The runtime's, which every step asks for.
    checks: bool,
}

pub struct State<C: Object> {
    pub machine: Machine<C, Caller>,
    pub backlog: Backlog,
}

/// What the driver keeps for an object beside its machine.
#[derive(Default)]
pub struct Backlog {
    /// Made when first needed, so that an object whose calls all finish at once stays small.
    queues: Option<Box<Queues>>,
    /// Whether the object counts as activity.
    is_busy: bool,
}

#[derive(Default)]
struct Queues {
    /// Messages that came while freed calls, or other such messages, were still to be run.
    inbox: VecDeque<Incoming>,
    /// Outputs that could not be handed off. One [`Work`] at a time delivers them, in order.
    outbox: VecDeque<QueuedOutput>,
    /// How many outputs that work has taken out and may not have delivered yet.
    in_flight: usize,
    /// Whether some work or a task has taken on the backlog.
    is_taken_on: bool,
    /// Those who wait in `stop` for the object to come to rest.
    stoppers: Vec<Waker>,
    restart: Option<Box<dyn Restart>>,
    /// The lane of the OS thread that is making fresh attributes. Messages wait in the inbox.
    restarting_on: Option<u64>,
}

/// An object of any class, under its lock.
pub struct Locked<'a> {
    header: &'a Header,
    object: &'a dyn Member,
    backlog: &'a mut Backlog,
    ledger: &'a mut Ledger<Caller>,
}

/// What makes an object take a step.
enum Input<'a> {
    Call(Box<dyn AnyCall>, Arrival, Caller),
    Wake(WaitId, Wakeup<'a>),
    Ready(Ready),
}

/// One OS thread's dealings with an object of any class, whose lock it may hold.
///
/// Whoever changes the object calls [`Locked::before_unlock`], and may then leave it locked.
trait Visit<'a>: SenderGuard {
    fn object(&self) -> &'a dyn Member;

    fn is_locked(&self) -> bool;

    fn try_lock(&mut self) -> bool;

    /// Locks the object, unless it is locked.
    fn locked(&mut self) -> Locked<'_>;

    /// R7: how many hand-offs one from this class counts as.
    fn weight(&self) -> u8;

    /// Takes a step, and carries out all that comes of it.
    fn take(&mut self, input: Input<'_>, work: &mut Work<'_>);
}

struct TypedVisit<'a, C: Object> {
    object: &'a LocalObject<C>,
    guard: Option<Guard<'a, State<C>>>,
    /// Set while a call is handed off, whose reply can come back with the lock.
    expects_reply: bool,
}

impl<'a, C: Object> TypedVisit<'a, C> {
    #[inline]
    fn new(object: &'a LocalObject<C>, guard: Option<Guard<'a, State<C>>>) -> Self {
        Self {
            object,
            guard,
            expects_reply: false,
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn state(&mut self) -> &mut State<C> {
        if self.guard.is_none() {
            self.lock();
        }
        match &mut self.guard {
            Some(guard) => guard,
            None => gone("the lock"),
        }
    }

    #[inline(never)]
    fn lock(&mut self) {
        self.guard = Some(self.object.state.lock());
    }
}

impl<C: Object> SenderGuard for TypedVisit<'_, C> {
    fn unlock(&mut self) {
        self.guard = None;
    }

    fn come_back(&mut self) -> bool {
        if self.expects_reply
            && let Some(guard) = self.object.state.try_lock()
        {
            fill(&mut self.guard, guard);
            return true;
        }
        false
    }
}

impl<C: Object> LocalObject<C> {
    pub fn spawn(runtime: &Arc<Shared>, attributes: C) -> Arc<Self> {
        let object = Arc::new_cyclic(|me| Self {
            header: Header {
                runtime: Arc::clone(runtime),
                number: runtime.next_number(),
                place: AtomicU32::new(0),
                checks: runtime.checks,
            },
            me: me.clone(),
            state: Mutex::new(State {
                machine: Machine::new(attributes),
                backlog: Backlog::default(),
            }),
        });
        enlist(runtime, object.me.clone(), &*object);
        object
    }

    #[inline]
    pub fn me(&self) -> Arc<Self> {
        // It is only ever reached through its `Arc`.
        match self.me.upgrade() {
            Some(me) => me,
            None => gone("the object"),
        }
    }

    #[inline]
    pub fn name(&self) -> Identity {
        (self.header.runtime).identity(&C::Ref::NAME, self.header.number)
    }

    /// Looks at the object, or changes it, under its lock.
    pub fn with_lock(&self, change: &mut dyn FnMut(&mut Locked<'_>)) {
        change(&mut self.visit().locked());
    }

    #[inline]
    fn visit(&self) -> TypedVisit<'_, C> {
        TypedVisit::new(self, None)
    }
}

fn enlist(runtime: &Shared, weak: Weak<dyn Member>, object: &dyn Member) {
    runtime.members.add(weak, object.place());
    if runtime.has_ended() {
        // The runtime's last round of its objects may have missed this one.
        Work::unbounded(&runtime.scheduler).run(|work| {
            object.end(SHUT_DOWN, work);
            object.free(work);
        });
    }
}

/// R4. Its last reference may go under another object's lock, or in a long chain (R6, R7).
impl<C: Object> Drop for LocalObject<C> {
    fn drop(&mut self) {
        self.header.runtime.members.remove(&self.header.place);
        let state = self.state.get_mut();
        if std::mem::needs_drop::<C>() || state.backlog.queues.is_some() {
            let kept = (
                state.machine.abandon_attributes(),
                state.backlog.queues.take(),
            );
            after_unlock::dispose(Box::new(kept));
        }
    }
}
