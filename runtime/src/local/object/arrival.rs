//! How messages get into an object, when they cannot go the express way.

use super::backlog::{Incoming, enqueue, help_with_inbox};
use super::{Header, Input, Locked, Visit};
use crate::base::{Fault, FaultKind, Identity, Origin, Tag, scope};
use crate::kernel::Arrival;
use crate::local::shared::trace;
use crate::reference::{AnyCall, Caller, IncomingAnswer, ReturnAddress, Started, Wakeup};
use crate::schedule::{Client, Work};

impl Locked<'_> {
    /// Accepts a call, if nothing at all stands between it and the kernel.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn express(&mut self, tag: Tag, origin: Origin) -> Option<Arrival> {
        let mut room = self.header.runtime.express_limit();
        if let Some(queues) = &self.backlog.queues {
            if !queues.inbox.is_empty() || queues.restarting_on.is_some() {
                return None;
            }
            room = room.saturating_sub(self.queued());
        }
        let is_clear = self.ledger.is_running() && self.ledger.is_settled();
        is_clear.then(|| self.ledger.accept(tag, origin, room))?
    }

    /// Records a call, and accepts it or tells why not.
    fn accept(
        &mut self,
        call: &dyn AnyCall,
        address: &ReturnAddress<'_>,
        origin: Origin,
    ) -> Result<Arrival, Fault> {
        let (runtime, tag, object) = (&self.header.runtime, address.tag, self.object);
        if runtime.recorder.is_some() {
            runtime.record_arrival(object.identity(), call, address);
        }
        let name = || format!("`{}.{}`", object.identity(), call.service().name);
        if !runtime.accepts(origin) {
            return Err(runtime.not_accepting(format_args!("{} did not start", name())));
        }
        if self.is_restarting_here() && !address.caller.is_send() {
            let message = format!("{} did not start: its own restart has called it", name());
            return Err(Fault::unrun(FaultKind::Stopped, message));
        }
        let room = runtime.limit.saturating_sub(self.queued());
        self.ledger.accept(tag, origin, room).ok_or_else(|| {
            (self.ledger).refusal(&object.identity(), call.service().name, tag, runtime.limit)
        })
    }

    /// Whether waiting for the object would wait for this very OS thread.
    pub fn is_restarting_here(&self) -> bool {
        let lane = self.backlog.queues.as_ref().and_then(|it| it.restarting_on);
        lane.is_some_and(|lane| lane == scope::fresh_tag().lane())
    }
}

/// F5
pub(super) fn overdue(object: &Identity, call: &dyn AnyCall) -> Fault {
    crate::base::timed_out(format_args!("`{object}.{}`", call.service().name), false)
}

pub(super) fn from_client(
    visit: &mut dyn Visit<'_>,
    header: &Header,
    call: Box<dyn AnyCall>,
    client: &Client<'_>,
) -> Started {
    let (runtime, address) = (&header.runtime, ReturnAddress::of(client));
    Work::new(&runtime.scheduler, Some(client)).run(|work| {
        let (object, mut caller) = (visit.object(), address.caller.to_caller());
        if work.is_logged {
            trace::open_span(&object.identity(), call.service().name, &address, work);
        }
        let may_be_late = client.timeout.is_some() && !visit.try_lock();
        if may_be_late {
            caller.note(Some(client.tag), work);
        }
        let mut locked = visit.locked();
        let mut accepted = locked.accept(&*call, &address, client.origin);
        if caller.is_overdue(&runtime.scheduler) {
            accepted = Err(overdue(&object.identity(), &*call));
        }
        let started = match accepted {
            Ok(arrival) => {
                take_call(visit, call, arrival, caller, work);
                Started::Pending
            }
            Err(fault) => {
                runtime.tell_answer((object.identity(), client.tag), &caller, Err(&fault), work);
                work.discard(call);
                Started::Fault(fault)
            }
        };
        visit.unlock();
        started
    })
}

pub(super) fn from_object(
    visit: &mut dyn Visit<'_>,
    call: Box<dyn AnyCall>,
    address: &ReturnAddress<'_>,
    work: &mut Work<'_>,
) {
    let (mut locked, caller) = (visit.locked(), address.caller.to_caller());
    match locked.accept(&*call, address, Origin::Object) {
        Ok(arrival) if work.is_logged => {
            take_logged_call(visit, (call, arrival, caller), address, work)
        }
        Ok(arrival) => take_call(visit, call, arrival, caller, work),
        Err(fault) => {
            locked.refuse(call, caller, address.tag, fault, work);
            locked.before_unlock(work);
        }
    }
}

/// R6: the subscriber makes the call's span with no lock held. S4: meanwhile the inbox keeps its place.
#[cold]
fn take_logged_call(
    visit: &mut dyn Visit<'_>,
    (call, arrival, mut caller): (Box<dyn AnyCall>, Arrival, Caller),
    address: &ReturnAddress<'_>,
    work: &mut Work<'_>,
) {
    let (senders, service) = (work.trace(), call.service().name);
    caller.note(None, work);
    let mut locked = visit.locked();
    (locked.queues().inbox).push_back(Incoming::Call(call, arrival, caller));
    locked.before_unlock(work);
    visit.unlock();
    trace::open_span(&visit.object().identity(), service, address, work);
    // If another OS thread has taken it by now, it runs in its sender's span.
    let mut locked = visit.locked();
    let queued = (locked.queues().inbox.iter_mut().rev()).find_map(|message| match message {
        Incoming::Call(_, it, caller) if it.tag == arrival.tag => caller.notes.as_mut(),
        _ => None,
    });
    if let Some(notes) = queued {
        notes.trace = work.trace();
    }
    help_with_inbox(visit, work);
    work.switch_to(senders);
}

fn take_call(
    visit: &mut dyn Visit<'_>,
    call: Box<dyn AnyCall>,
    arrival: Arrival,
    mut caller: Caller,
    work: &mut Work<'_>,
) {
    if work.is_spreading || visit.locked().is_behind() {
        caller.note(Some(arrival.tag), work);
        enqueue(visit, Incoming::Call(call, arrival, caller), work);
    } else {
        visit.take(Input::Call(call, arrival, caller), work);
    }
}

pub(super) fn accept_answer(
    visit: &mut dyn Visit<'_>,
    answer: IncomingAnswer<'_>,
    work: &mut Work<'_>,
) {
    let mut locked = visit.locked();
    let runtime = &locked.header.runtime;
    if runtime.recorder.is_some() {
        let waiting = locked.ledger.waiter(answer.wait).map(|it| it.tag);
        runtime.record_answer(locked.object.identity(), &answer, waiting);
    }
    // R9: entering another span has to wait until the object is unlocked.
    let is_in_span = !work.may_have_spans()
        || (locked.trace_of(answer.wait)).is_none_or(|trace| work.is_in(trace));
    if is_in_span && !work.is_spreading && !locked.is_behind() {
        return visit.take(Input::Wake(answer.wait, answer.why), work);
    }
    let why = match answer.why {
        Wakeup::Reply(branch, reply) => Some((branch, Ok(reply.boxed()))),
        Wakeup::Fault(branch, fault) => Some((branch, Err(fault))),
        Wakeup::After => None,
    };
    let message = Incoming::Answer(answer.wait, why, work.trace());
    enqueue(visit, message, work);
}
