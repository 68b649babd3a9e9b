//! The stack frames in which steps are taken.
//!
//! A call that meets no obstacle stays where its caller has put it, and its reply keeps its type.
//! When it calls an object that replies at once, it gets its own object's lock back with that reply,
//! and takes its next step in the same frame. At the first obstacle it changes to the general way,
//! with nothing to undo. Both ways take their steps through the same functions of the kernel.

use std::mem::{self, ManuallyDrop};

use super::buffer::{OutputOf, StepBuffer, StepResult};
use super::conclusion::{conclude, hand_off_call, take_early_reply};
use super::outbox::hand_off_send;
use super::{Input, LocalObject, Locked, State, TypedVisit, Visit, arrival};
use crate::base::scope::{self, Entered, Scope};
use crate::base::sync::Guard;
use crate::base::{Origin, Tag, gone};
use crate::class::{CallOf, Object, WaitKind};
use crate::kernel::Effect;
use crate::local::shared::Member;
use crate::reference::{
    AnyOutput, CallInTransit, CallerRef, Endpoint, OutputSlot, Packed, PackedCall, ReturnAddress,
    Started, Wakeup,
};
use crate::schedule::{Client, HandOff, MOST_HAND_OFFS, Work, is_logged};

impl<C: Object> Endpoint<C::Ref> for LocalObject<C> {
    fn call(
        &self,
        call: &mut Option<CallOf<C>>,
        client: &Client<'_>,
        reply: &mut Packed<C::Ref>,
    ) -> Started {
        if !is_logged() {
            let delivering = scope::enter(Scope::Delivering);
            // F5: a deadline can pass while the lock is waited for.
            let state = match self.state.try_lock() {
                None if client.timeout.is_none() => Some(self.state.lock()),
                state => state,
            };
            if let Some(mut state) = state
                && let Some(arrival) = self.locked(&mut state).express(client.tag, client.origin)
            {
                let (mut last, mut spare);
                last = ManuallyDrop::new(None);
                let result = StepResult::new(client.tag, Some(CallerRef::of(client)));
                let buffer = &mut *StepBuffer::new(self, &mut last, reply, result);
                let mut effect = state.machine.call(call, arrival, buffer);
                if buffer.is_over(&effect) {
                    return Started::Done;
                }
                spare = ManuallyDrop::new(None);
                return run_for_client(state, &mut effect, buffer, &mut spare, client, delivering);
            }
        }
        let call = PackedCall::<C::Ref>::take(call);
        arrival::from_client(&mut self.visit(), &self.header, call, client)
    }

    fn deliver(
        &self,
        transit: &mut CallInTransit<C::Ref>,
        address: &ReturnAddress<'_>,
        mut hand_off: HandOff<'_>,
        work: &mut Work<'_>,
    ) {
        let Some(mut state) = hand_off.lock(&self.state) else {
            return;
        };
        let arrival = self.locked(&mut state).express(address.tag, Origin::Object);
        let (Some(arrival), false) = (arrival, work.is_spreading || work.is_logged) else {
            let call = PackedCall::<C::Ref>::take(&mut transit.call);
            return arrival::from_object(
                &mut TypedVisit::new(self, Some(state)),
                call,
                address,
                work,
            );
        };
        let (mut last, mut spare);
        last = ManuallyDrop::new(None);
        let result = StepResult::new(address.tag, Some(&address.caller));
        let buffer = &mut *StepBuffer::new(self, &mut last, &mut transit.reply, result);
        let mut effect = state.machine.call(&mut transit.call, arrival, buffer);
        if buffer.is_over(&effect)
            && self
                .locked(&mut state)
                .returns(address, &mut hand_off, work)
        {
            return;
        }
        if address.caller.is_send() && buffer.has_only_last(&effect) {
            return pass_on(state, buffer, work);
        }
        spare = ManuallyDrop::new(None);
        run_for_object(
            state,
            &mut effect,
            buffer,
            &mut spare,
            (address, hand_off),
            work,
        );
    }
}

impl<C: Object> LocalObject<C> {
    #[inline]
    fn locked<'a>(&'a self, state: &'a mut State<C>) -> Locked<'a> {
        Locked {
            header: &self.header,
            object: self,
            backlog: &mut state.backlog,
            ledger: &mut state.machine,
        }
    }
}

/// The rest of a client's call whose first step was not all of it.
#[inline(never)]
fn run_for_client<'a, C: Object>(
    state: Guard<'_, State<C>>,
    effect: &mut Effect,
    buffer: &mut StepBuffer<'a, C>,
    spare: &'a mut Option<OutputOf<C>>,
    client: &Client<'_>,
    delivering: Entered,
) -> Started {
    let mut visit = TypedVisit::new(buffer.object, Some(state));
    let work = &mut Work::new(&buffer.object.header.runtime.scheduler, Some(client));
    let mut started = Started::Pending;
    if visit.run_invocation(effect, buffer, spare, work) {
        if buffer.is_over(effect) && buffer.result.caller.is_none() {
            visit.locked().before_unlock(work);
            drop(visit);
            work.finish(delivering);
            return Started::Done;
        }
        if client.wants_answer && *effect == Effect::Ended {
            started = buffer.result.answer_in_place();
        }
        visit.conclude(effect, buffer, work);
    }
    drop(visit);
    work.finish(delivering);
    started
}

/// The rest of another object's call.
#[inline(never)]
fn run_for_object<'a, C: Object>(
    state: Guard<'_, State<C>>,
    effect: &mut Effect,
    buffer: &mut StepBuffer<'a, C>,
    spare: &'a mut Option<OutputOf<C>>,
    (address, mut hand_off): (&ReturnAddress<'_>, HandOff<'_>),
    work: &mut Work<'_>,
) {
    let mut visit = TypedVisit::new(buffer.object, Some(state));
    let has_waited = matches!(effect, Effect::Waiting(..));
    if !visit.run_invocation_apart(effect, buffer, spare, work) {
        return;
    }
    if has_waited && buffer.is_over(effect) && buffer.result.caller.is_none() {
        let mut locked = visit.locked();
        locked.before_unlock(work);
        if locked.returns(address, &mut hand_off, work) {
            return;
        }
    }
    visit.conclude(effect, buffer, work);
}

/// The rest of a send whose only step has put out one send.
#[inline(never)]
fn pass_on<C: Object>(
    state: Guard<'_, State<C>>,
    buffer: &mut StepBuffer<'_, C>,
    work: &mut Work<'_>,
) {
    if let Some(send) = buffer.last {
        hand_off_send(
            &mut TypedVisit::new(buffer.object, Some(state)),
            send.get(),
            work,
        );
        *buffer.last = None;
    }
}

impl<C: Object> TypedVisit<'_, C> {
    /// R1: hands off the invocation's calls, and takes its steps, for as long as replies come at
    /// once. Tells whether `effect` is left to conclude, which it is unless a call is waited for.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn run_invocation<'a>(
        &mut self,
        effect: &mut Effect,
        buffer: &mut StepBuffer<'a, C>,
        mut spare: &'a mut Option<OutputOf<C>>,
        work: &mut Work<'_>,
    ) -> bool {
        while let Effect::Waiting(wait, WaitKind::Call) = *effect {
            // One place holds the reply while the next step fills the other.
            mem::swap(&mut buffer.last, &mut spare);
            let Some(call) = &mut *spare else {
                gone("the wait's call")
            };
            self.expects_reply = true;
            let has_reply = hand_off_call(self, wait, call, &mut buffer.result, work);
            self.expects_reply = false;
            let reply = if has_reply { call.reply() } else { None };
            let Some(reply) = reply else {
                *spare = None;
                return false;
            };
            let why = Wakeup::Reply(buffer.result.branch, reply);
            if self.locked().is_behind() {
                take_early_reply(self, wait, why, work);
                *spare = None;
                return false;
            }
            // Copying an effect whole, just after it has been written in parts, would stall.
            match self.state().machine.wake(wait, why, buffer) {
                Effect::Ended => *effect = Effect::Ended,
                next => *effect = next,
            }
            if let Some(call) = spare.take() {
                call.retire();
            }
        }
        true
    }

    /// The one copy of [`Self::run_invocation`] for all but a client's call.
    #[inline(never)]
    fn run_invocation_apart<'a>(
        &mut self,
        effect: &mut Effect,
        buffer: &mut StepBuffer<'a, C>,
        spare: &'a mut Option<OutputOf<C>>,
        work: &mut Work<'_>,
    ) -> bool {
        self.run_invocation(effect, buffer, spare, work)
    }

    #[inline(never)]
    fn conclude(&mut self, effect: &Effect, buffer: &mut StepBuffer<'_, C>, work: &mut Work<'_>) {
        let send: Option<&mut dyn AnyOutput> = match buffer.last {
            Some(send) => Some(send.get()),
            None => None,
        };
        conclude(self, effect, &mut buffer.result, send, buffer.reply, work);
        *buffer.last = None;
        debug_assert!(buffer.result.caller.is_none() && buffer.result.extras.is_none());
    }
}

impl<'a, C: Object> Visit<'a> for TypedVisit<'a, C> {
    #[inline]
    fn object(&self) -> &'a dyn Member {
        self.object
    }

    #[inline]
    fn is_locked(&self) -> bool {
        self.guard.is_some()
    }

    #[inline]
    fn try_lock(&mut self) -> bool {
        if self.guard.is_none() {
            self.guard = self.object.state.try_lock();
        }
        self.guard.is_some()
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn locked(&mut self) -> Locked<'_> {
        self.object.locked(self.state())
    }

    /// A class with large messages needs more stack for a hand-off, and so nests fewer.
    #[inline]
    fn weight(&self) -> u8 {
        const {
            let values = size_of::<OutputOf<C>>() + size_of::<crate::class::Outcome<C>>();
            match 1 + values / 448 {
                weight if weight < MOST_HAND_OFFS as usize => weight as u8,
                _ => MOST_HAND_OFFS,
            }
        }
    }

    fn take(&mut self, input: Input<'_>, work: &mut Work<'_>) {
        let (mut last, mut spare, mut reply) = (None, None, Packed(None));
        // The kernel, or the queue, says whose the call is.
        let result = StepResult::new(Tag(0), None);
        let buffer = &mut *StepBuffer::new(self.object, &mut last, &mut reply, result);
        let machine = &mut self.state().machine;
        let mut effect = match input {
            Input::Call(call, arrival, caller) => {
                (buffer.result.caller, buffer.result.tag) = (Some(caller), arrival.tag);
                machine.call(&mut Some(PackedCall::<C::Ref>::open(call)), arrival, buffer)
            }
            Input::Wake(wait, why) => machine.wake(wait, why, buffer),
            Input::Ready(ready) => machine.run(ready, buffer),
        };
        if self.run_invocation_apart(&mut effect, buffer, &mut spare, work) {
            self.conclude(&effect, buffer, work);
        }
    }
}
