//! The work that one OS thread takes on when it brings a message, and how much of it it does.

use std::collections::VecDeque;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::task::Waker;

use super::Shared;
use super::dispose::dispose;
use super::executor::Task;
use super::resident::Resident;
use crate::client::scope::TAG_BLOCK;
use crate::codegen::Slot;
use crate::kernel::Tag;
use crate::reference::Client;
use crate::{Fault, Report};

/// The steps of other threads that a client runs before it leaves the rest to workers.
const CLIENT_BUDGET: u32 = 64;
/// The steps that a worker runs before it lets other tasks have a turn.
const WORKER_BUDGET: u32 = 512;
/// Each hand-off nests on the native stack. Beyond this many the outbox unwinds it.
pub(super) const MOST_HAND_OFFS: u8 = 8;

type Deferred = Box<dyn FnOnce(&mut Drive<'_>)>;

/// What must wait until no lock is held.
enum Chore {
    /// An object whose inbox, outbox or freed calls this drive has taken on.
    Work(Arc<dyn Resident>),
    Wake(Waker),
    Run(Deferred),
}

#[derive(Default)]
struct Chores {
    own: VecDeque<Chore>,
    /// The observer and destructors. They may wait for calls, so they come when this drive has
    /// nothing left that such a call could need.
    users_code: Vec<Box<dyn FnOnce()>>,
}

/// What [`Resident::work`] has left.
pub(super) enum Backlog {
    Empty,
    More,
    /// There is more, and the budget allowed none of it.
    OverBudget,
}

/// Every drive must be [finished](Self::finish), which leaves nothing in it to drop.
pub struct Drive<'a> {
    runtime: &'a Arc<Shared>,
    /// The client's thread, whose steps have a budget of their own. No thread has tag 0.
    own: Tag,
    own_steps: u32,
    budget: u32,
    hand_offs: u8,
    counted: bool,
    is_worker: bool,
    /// While set, receivers queue what they are brought, and other workers run it.
    pub(super) spreading: bool,
    rests: u64,
    /// Where the client wants its reply, until it has had its answer.
    slot: Option<Slot<'a>>,
    answer: ManuallyDrop<Option<Result<(), Fault>>>,
    /// Most drives never have any.
    chores: ManuallyDrop<Option<Chores>>,
}

impl<'a> Drive<'a> {
    #[inline]
    pub(super) fn new(runtime: &'a Arc<Shared>) -> Self {
        Self {
            runtime,
            own: Tag(0),
            own_steps: 0,
            budget: CLIENT_BUDGET,
            hand_offs: 0,
            counted: false,
            is_worker: false,
            spreading: false,
            rests: 0,
            slot: None,
            answer: ManuallyDrop::new(None),
            chores: ManuallyDrop::new(None),
        }
    }

    #[inline]
    pub(super) fn client(runtime: &'a Arc<Shared>, client: Client, slot: Option<Slot<'a>>) -> Self {
        let mut drive = Self::new(runtime);
        drive.own = client.tag;
        drive.own_steps = client.own_steps;
        drive.slot = slot;
        drive
    }

    pub(super) fn worker(task: &'a Task) -> Self {
        let mut drive = Self::new(task.runtime());
        drive.is_worker = true;
        drive.budget = WORKER_BUDGET;
        drive
    }

    /// For a runtime that has ended, where no step can make more work.
    pub(super) fn unbounded(runtime: &'a Arc<Shared>) -> Self {
        let mut drive = Self::new(runtime);
        drive.budget = u32::MAX;
        drive
    }

    pub(super) fn runtime(&self) -> &'a Arc<Shared> {
        self.runtime
    }

    pub(super) fn is_worker(&self) -> bool {
        self.is_worker
    }

    /// Pays for one step of thread `tag`, if the budget allows it.
    #[inline(always)]
    pub(super) fn spend(&mut self, tag: Option<Tag>) -> bool {
        if tag == Some(self.own) && self.own_steps > 0 {
            self.own_steps -= 1;
        } else if self.budget > 0 {
            self.budget -= 1;
        } else {
            return false;
        }
        true
    }

    /// Begins a hand-off for thread `tag` that counts as `weight`, if the stack and the budget allow it.
    #[inline(always)]
    pub(super) fn nest(&mut self, tag: Tag, weight: u8) -> bool {
        let allowed = self.hand_offs < MOST_HAND_OFFS && self.spend(Some(tag));
        if allowed {
            self.hand_offs += weight;
        }
        allowed
    }

    #[inline]
    pub(super) fn unnest(&mut self, weight: u8) {
        self.hand_offs -= weight;
    }

    /// Notes that a message has come to rest without having been handled.
    #[inline]
    pub(super) fn note_rest(&mut self) {
        self.rests += 1;
    }

    #[inline]
    pub(super) fn rests(&self) -> u64 {
        self.rests
    }

    /// The client's slot, if this drive's client is the one waiting for thread `tag`.
    #[inline]
    pub(super) fn take_slot(&mut self, tag: Tag) -> Option<Slot<'a>> {
        self.slot.take_if(|_| self.own == tag)
    }

    #[inline]
    pub(super) fn set_answer(&mut self, answer: Result<(), Fault>) {
        self.answer = ManuallyDrop::new(Some(answer));
    }

    /// Keeps the runtime from being idle until this drive ends.
    #[inline]
    pub(super) fn count(&mut self) {
        if !self.counted && !self.is_worker {
            self.counted = true;
            self.runtime.activity.enter(self.lane());
        }
    }

    fn lane(&self) -> u64 {
        self.own.0 / TAG_BLOCK
    }

    fn chores(&mut self) -> &mut Chores {
        self.count();
        self.chores.get_or_insert_default()
    }

    fn push(&mut self, chore: Chore) {
        self.chores().own.push_back(chore);
    }

    pub(super) fn take_on(&mut self, resident: Arc<dyn Resident>) {
        if self.spreading {
            self.defer(|drive| offload(drive.runtime, resident));
        } else {
            self.push(Chore::Work(resident));
        }
    }

    pub(super) fn wake(&mut self, waker: Waker) {
        self.push(Chore::Wake(waker));
    }

    pub(super) fn defer(&mut self, chore: impl FnOnce(&mut Drive<'_>) + 'static) {
        self.push(Chore::Run(Box::new(chore)));
    }

    /// Drops a user's value where its destructor may call objects.
    pub(super) fn discard(&mut self, value: impl Sized + 'static) {
        self.chores().users_code.push(Box::new(|| dispose(value)));
    }

    pub(super) fn report(&mut self, runtime: &Arc<Shared>, report: Report) {
        let runtime = Arc::clone(runtime);
        self.chores()
            .users_code
            .push(Box::new(move || runtime.report(report)));
    }

    /// Does the chores, and gives the client's answer if it has come. No lock may be held.
    #[inline(always)]
    pub(super) fn finish(&mut self) -> Option<Result<(), Fault>> {
        if self.chores.is_some() {
            self.do_chores();
        }
        if std::mem::take(&mut self.counted) {
            self.runtime.activity.leave(self.lane());
        }
        self.answer.take()
    }

    #[inline(never)]
    fn do_chores(&mut self) {
        while let Some(chore) = self.chores().own.pop_front() {
            match chore {
                Chore::Wake(waker) => waker.wake(),
                Chore::Run(run) => run(self),
                Chore::Work(resident) => match resident.work(self) {
                    Backlog::Empty => {}
                    Backlog::More => self.push(Chore::Work(resident)),
                    Backlog::OverBudget => offload(self.runtime, resident),
                },
            }
        }
        for run in self.chores.take().into_iter().flat_map(|it| it.users_code) {
            run();
        }
    }
}

/// Leaves an object's backlog to a task of its own, so that backlogs spread over the workers.
fn offload(runtime: &Arc<Shared>, resident: Arc<dyn Resident>) {
    let mut errand = Errand {
        resident: Some(resident),
        task: Task::new(runtime),
    };
    runtime.executor.spawn(async move { errand.run() });
}

struct Errand {
    resident: Option<Arc<dyn Resident>>,
    task: Task,
}

impl Errand {
    fn run(&mut self) {
        let mut drive = Drive::worker(&self.task);
        if let Some(resident) = self.resident.take() {
            drive.take_on(resident);
        }
        drive.finish();
    }
}

impl Drop for Errand {
    fn drop(&mut self) {
        if let Some(resident) = self.resident.take() {
            self.task.abandon();
            let mut drive = Drive::unbounded(self.task.runtime());
            drive.take_on(resident);
            drive.finish();
        }
    }
}
