//! An object in this process: its machine and queues, behind one lock.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Weak};
use std::task::Waker;

use super::dispose::dispose;
use super::invoker::Invoker;
use super::parcel::Parcel;
use super::resident::Resident;
use super::shared::SHUT_DOWN;
use super::sync::{Guard, Mutex};
use super::tickets::Tickets;
use super::{Drive, LocalRequest, Shared};
use crate::codegen::{Event, Object, Payload};
use crate::kernel::{Machine, Restart, WaitId};
use crate::reference::Identity;

/// A queue larger than this is given back once the object is at rest.
const KEPT_CAPACITY: usize = 1024;

pub(super) struct Cell<C: Object> {
    pub runtime: Arc<Shared>,
    pub number: u64,
    pub state: Mutex<State<C>>,
    me: Weak<Self>,
    /// Its place in the runtime's list.
    slot: AtomicUsize,
}

pub(super) type Locked<'a, C> = Guard<'a, State<C>>;

pub(super) struct State<C: Object> {
    pub machine: Machine<C, Invoker>,
    /// Made when first needed, so that an object whose calls all finish at once stays small.
    pub queues: Option<Box<Queues<C>>>,
    pub restart: Option<Box<Restart<C>>>,
    /// Whether the object counts as activity.
    busy: bool,
}

pub(super) struct Queues<C: Object> {
    /// Messages that came while freed calls, or other such messages, were still to be run.
    pub inbox: VecDeque<Incoming<C>>,
    /// Outputs that could not be handed off. One drive at a time delivers them, in order.
    pub outbox: VecDeque<Box<dyn Parcel>>,
    /// How many outputs that drive has taken out and may not have delivered yet.
    pub in_flight: usize,
    /// Whether a drive or a task has taken on the backlog.
    pub taken_on: bool,
    pub tickets: Tickets<C::Ref>,
    /// Those who wait in `stop` for the object to come to rest.
    pub stoppers: Vec<Waker>,
}

pub(super) enum Incoming<C: Object> {
    Call(LocalRequest<C::Ref>),
    Answer(WaitId, Event<Box<dyn Payload>>),
}

impl<C: Object> State<C> {
    pub fn queues(&mut self) -> &mut Queues<C> {
        self.queues.get_or_insert_with(|| {
            Box::new(Queues {
                inbox: VecDeque::new(),
                outbox: VecDeque::new(),
                in_flight: 0,
                taken_on: false,
                tickets: Tickets::new(),
                stoppers: Vec::new(),
            })
        })
    }

    /// The messages that count against the limit, beside the machine's.
    #[inline]
    pub fn queued(&self) -> usize {
        (self.queues.as_ref()).map_or(0, |it| it.inbox.len() + it.outbox.len() + it.in_flight)
    }

    /// Whether older messages must be run before one that arrives now.
    #[inline(always)]
    pub fn is_behind(&mut self) -> bool {
        (self.queues.as_ref()).is_some_and(|it| !it.inbox.is_empty())
            || self.machine.first_freed().is_some()
    }

    /// Whether an output would overtake nothing by leaving now.
    #[inline]
    pub fn outbox_is_clear(&self) -> bool {
        (self.queues.as_ref()).is_none_or(|it| it.outbox.is_empty() && it.in_flight == 0)
    }

    #[inline(always)]
    pub fn has_backlog(&mut self) -> bool {
        self.is_behind() || (self.queues.as_ref()).is_some_and(|it| !it.outbox.is_empty())
    }

    pub fn is_busy(&self) -> bool {
        self.busy
    }
}

impl<C: Object> Cell<C> {
    pub fn spawn(runtime: &Arc<Shared>, attributes: C, restart: Option<Restart<C>>) -> Arc<Self> {
        let cell = Arc::new_cyclic(|me| Self {
            runtime: Arc::clone(runtime),
            number: runtime.next_number(),
            state: Mutex::new(State {
                machine: Machine::new(attributes),
                queues: None,
                restart: restart.map(Box::new),
                busy: false,
            }),
            me: me.clone(),
            slot: AtomicUsize::new(usize::MAX),
        });
        let slot = runtime.register(cell.me.clone());
        cell.slot.store(slot, Ordering::Relaxed);
        if runtime.has_ended() {
            // The runtime's last round of its objects may have missed this one.
            let mut drive = Drive::unbounded(runtime);
            cell.end(SHUT_DOWN, &mut drive);
            cell.free(&mut drive);
            drive.finish();
        }
        cell
    }

    #[inline]
    pub fn me(&self) -> Arc<Self> {
        (self.me.upgrade()).expect("a cell is only ever reached through its `Arc`")
    }

    #[inline]
    pub fn identity(&self) -> Identity {
        self.runtime.identity::<C::Ref>(self.number)
    }

    /// Must come before every unlock that follows a change: makes sure that somebody will see to
    /// the backlog, and that `idle` and `stop` know how things stand.
    #[inline(always)]
    pub fn settle(&self, state: &mut State<C>, drive: &mut Drive<'_>) {
        if state.has_backlog() {
            self.see_to_backlog(state, drive);
        }
        let busy =
            state.machine.load() > 0 || (state.queues.as_ref()).is_some_and(|it| it.taken_on);
        if busy != state.busy {
            state.busy = busy;
            if busy {
                self.runtime.activity.enter(self.number);
            } else {
                Self::come_to_rest(state, drive);
                self.runtime.activity.leave(self.number);
            }
        }
    }

    #[inline(never)]
    fn see_to_backlog(&self, state: &mut State<C>, drive: &mut Drive<'_>) {
        if !std::mem::replace(&mut state.queues().taken_on, true) {
            drive.take_on(self.me());
        }
    }

    #[inline(always)]
    fn come_to_rest(state: &mut State<C>, drive: &mut Drive<'_>) {
        state.machine.trim(KEPT_CAPACITY);
        if let Some(queues) = &mut state.queues {
            queues.rest(drive);
        }
    }
}

impl<C: Object> Queues<C> {
    #[inline(never)]
    fn rest(&mut self, drive: &mut Drive<'_>) {
        if self.inbox.capacity() + self.outbox.capacity() > KEPT_CAPACITY {
            (self.inbox, self.outbox) = (VecDeque::new(), VecDeque::new());
        }
        while let Some(stopper) = self.stoppers.pop() {
            drive.wake(stopper);
        }
    }
}

impl<C: Object> Drop for Cell<C> {
    fn drop(&mut self) {
        self.runtime.unregister(*self.slot.get_mut());
        let state = self.state.get_mut();
        dispose((state.machine.abandon_attributes(), state.restart.take()));
    }
}
