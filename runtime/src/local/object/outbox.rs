//! S4: how messages get out of an object, in the order of sending.
//!
//! Unlocking the sender and then delivering would let another thread's later output overtake. So
//! an output either takes its receiver's lock before the sender's is released, or goes to the
//! outbox, which only one [`Work`] at a time empties.

use std::sync::Arc;

use smallvec::SmallVec;

use super::{Locked, Visit};
use crate::base::{AnswerTo, Fault, Identity, Tag, scope};
use crate::local::shared::{Member, trace};
use crate::reference::{
    AnyObject, AnyOutput, BoxedAnswer, Caller, CallerRef, IncomingAnswer, Payload, ReplyTo,
    ReturnAddress,
};
use crate::schedule::{HandOff, Trace, Work};

/// The most outputs that are taken out of an outbox at once.
const BATCH: usize = 256;
/// R2: a worker shares out a batch of more than this many outputs.
const SPREAD_ABOVE: usize = 8;

pub(super) struct QueuedOutput {
    message: Outgoing,
    tag: Tag,
    trace: Trace,
}

enum Outgoing {
    /// With the sender's wait, unless it is a send.
    Call(Box<dyn AnyOutput>, Option<AnswerTo>),
    Answer(Arc<dyn AnyObject>, AnswerTo, BoxedAnswer),
}

impl QueuedOutput {
    /// Does nothing if the hand-off fails.
    fn deliver(&mut self, sender: &dyn Member, hand_off: HandOff<'_>, work: &mut Work<'_>) {
        let tag = self.tag;
        match &mut self.message {
            Outgoing::Call(call, to) => {
                let caller = to.map_or(CallerRef::Nobody(Some(sender)), |to| {
                    CallerRef::Object(sender, to)
                });
                call.deliver(&ReturnAddress { tag, caller }, hand_off, work);
            }
            Outgoing::Answer(object, to, answer) => {
                let answer = match answer {
                    Ok(reply) => Ok(&mut **reply as _),
                    Err(fault) => Err(fault.clone()),
                };
                let from = (&sender.identity(), tag);
                object.take_answer(IncomingAnswer::new(*to, answer, from), hand_off, work);
            }
        }
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn hand_off_send(
    visit: &mut dyn Visit<'_>,
    send: &mut dyn AnyOutput,
    work: &mut Work<'_>,
) {
    // Neither end of a send need be busy while it travels.
    work.count();
    let (object, weight, tag) = (visit.object(), visit.weight(), scope::fresh_tag());
    if visit.locked().may_hand_off(tag, weight, work) {
        let caller = CallerRef::Nobody(Some(object));
        send.deliver(&ReturnAddress { tag, caller }, HandOff(Some(visit)), work);
        work.unnest(weight);
    }
    if visit.is_locked() {
        visit.locked().queue_last_send(send, work);
    }
}

/// `caller` must be an object.
pub(super) fn hand_off_answer(
    visit: &mut dyn Visit<'_>,
    caller: Caller,
    tag: Tag,
    mut answer: Result<&mut dyn Payload, Fault>,
    work: &mut Work<'_>,
) {
    let ReplyTo::Object(object, to) = &caller.reply_to else {
        unreachable!("only an object has a lock to hand off to");
    };
    if let Err(fault) = &answer {
        trace::fault(&caller, fault, work);
    }
    let (me, weight): (Identity, u8) = (visit.object().identity(), visit.weight());
    if visit.locked().may_hand_off(tag, weight, work) {
        let lent = match &mut answer {
            Ok(reply) => Ok(&mut **reply as _),
            Err(fault) => Err(fault.clone()),
        };
        let lent = IncomingAnswer::new(*to, lent, (&me, tag));
        object.take_answer(lent, HandOff(Some(visit)), work);
        work.unnest(weight);
    }
    if visit.is_locked() {
        let (mut locked, answer) = (visit.locked(), answer.map(Payload::boxed));
        locked.queue_answer(Arc::clone(object), *to, tag, answer, work);
        locked.before_unlock(work);
    }
}

impl Locked<'_> {
    /// Whether an output would overtake nothing by leaving now.
    #[inline]
    pub(super) fn outbox_is_clear(&self) -> bool {
        (self.backlog.queues.as_ref()).is_none_or(|it| it.outbox.is_empty() && it.in_flight == 0)
    }

    /// If so, the object is ready to be unlocked and the work is [nested](Work::nest).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn may_hand_off(&mut self, tag: Tag, weight: u8, work: &mut Work<'_>) -> bool {
        self.outbox_is_clear() && {
            self.before_unlock(work);
            work.nest(tag, weight)
        }
    }

    fn queue(&mut self, message: Outgoing, tag: Tag, work: &mut Work<'_>) {
        work.note_rest();
        let trace = work.trace();
        (self.queues().outbox).push_back(QueuedOutput {
            message,
            tag,
            trace,
        });
    }

    /// S2: each send begins a thread.
    pub(super) fn queue_send(&mut self, send: Box<dyn AnyOutput>, work: &mut Work<'_>) {
        self.queue(Outgoing::Call(send, None), scope::fresh_tag(), work);
    }

    #[inline(never)]
    fn queue_last_send(&mut self, send: &mut dyn AnyOutput, work: &mut Work<'_>) {
        self.queue_send(send.boxed(), work);
        self.before_unlock(work);
    }

    /// The step's last output, after which the object is ready to be unlocked.
    #[inline(never)]
    pub(super) fn queue_call(
        &mut self,
        call: &mut dyn AnyOutput,
        tag: Tag,
        to: AnswerTo,
        work: &mut Work<'_>,
    ) {
        self.note_wait(to.wait(), Some(call), work);
        work.clock = None;
        self.queue(Outgoing::Call(call.boxed(), Some(to)), tag, work);
        self.before_unlock(work);
    }

    pub(super) fn queue_answer(
        &mut self,
        object: Arc<dyn AnyObject>,
        to: AnswerTo,
        tag: Tag,
        answer: BoxedAnswer,
        work: &mut Work<'_>,
    ) {
        self.queue(Outgoing::Answer(object, to, answer), tag, work);
    }
}

/// Delivers as many of the oldest outputs as the budget allows, and counts them.
pub(super) fn deliver_oldest(visit: &mut dyn Visit<'_>, work: &mut Work<'_>) -> usize {
    let (sender, mut locked) = (visit.object(), visit.locked());
    let outbox = &mut locked.queues().outbox;
    let count = (outbox.iter().take(BATCH))
        .take_while(|output| work.spend(Some(output.tag)))
        .count();
    if count == 0 {
        return 0;
    }
    // Handing the only output off clears the outbox, so that what it causes here need not queue.
    if outbox.len() == 1
        && let Some(mut output) = outbox.pop_front_if(|it| work.is_in(&it.trace))
    {
        output.deliver(sender, HandOff(Some(visit)), work);
        if !visit.is_locked() {
            return count;
        }
        visit.locked().queues().outbox.push_front(output);
    }
    let mut locked = visit.locked();
    let queues = locked.queues();
    let batch: SmallVec<[QueuedOutput; 2]> = queues.outbox.drain(..count).collect();
    queues.in_flight = count;
    visit.unlock();
    work.is_spreading = work.is_worker && count > SPREAD_ABOVE;
    for mut output in batch {
        work.switch_to(std::mem::take(&mut output.trace));
        output.deliver(sender, HandOff::NONE, work);
    }
    work.is_spreading = false;
    visit.locked().queues().in_flight = 0;
    count
}
