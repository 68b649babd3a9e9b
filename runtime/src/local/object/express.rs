//! The stack frames in which steps are taken.
//!
//! A call that meets no obstacle stays where its caller has put it, and its reply keeps its type.
//! When it calls an object that replies at once, it gets its own object's lock back with that reply,
//! and takes its next step in the same frame. At the first obstacle it changes to the general way,
//! with nothing to undo. Both ways take their steps through the same functions of the kernel.

use std::mem;

use super::buffer::{OutputOf, StepBuffer, StepResult};
use super::conclusion::{conclude, hand_off_call, take_early_reply};
use super::{Input, LocalObject, Locked, State, TypedVisit, Visit, arrival};
use crate::base::scope::{self, Entered, Scope};
use crate::base::{Origin, Tag};
use crate::class::{CallOf, Object, WaitKind};
use crate::kernel::Effect;
use crate::local::shared::Member;
use crate::reference::{
    AnyOutput, CallInTransit, CallerRef, Endpoint, OutputSlot, Packed, PackedCall, ReturnAddress,
    Started, Wakeup,
};
use crate::schedule::{Client, HandOff, MOST_HAND_OFFS, Work, is_logged};

/// The first step's last output, and the rest of what it has come to.
struct Frame<'a, C: Object> {
    last: Option<OutputOf<C>>,
    result: StepResult<'a>,
}

impl<'a, C: Object> Frame<'a, C> {
    #[inline]
    fn new(address: &'a ReturnAddress<'a>) -> Self {
        Self {
            last: None,
            result: StepResult::new(address),
        }
    }

    #[inline]
    fn buffer<'b>(
        &'b mut self,
        object: &'b LocalObject<C>,
        reply: &'b mut Packed<C::Ref>,
    ) -> StepBuffer<'b, 'a, C> {
        StepBuffer {
            object,
            last: &mut self.last,
            reply,
            result: &mut self.result,
        }
    }

    /// Whether the service has ended well, with nothing to put out but its reply.
    #[inline]
    fn is_over(&self, effect: Effect) -> bool {
        matches!(effect, Effect::Ended) && self.last.is_none() && self.result.extras.is_none()
    }

    /// Drops a frame whose first step [was all of it](Self::is_over).
    #[inline]
    fn forget(self) {
        debug_assert!(self.is_over(Effect::Ended) && self.result.caller.is_none());
        mem::forget(self);
    }

    fn conclude(
        &mut self,
        visit: &mut TypedVisit<'_, C>,
        effect: Effect,
        reply: &mut Packed<C::Ref>,
        work: &mut Work<'_>,
    ) {
        let last: Option<&mut dyn AnyOutput> = match &mut self.last {
            Some(last) => Some(last.get()),
            None => None,
        };
        conclude(visit, effect, &mut self.result, last, reply, work);
    }
}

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
                let address = ReturnAddress::of(client);
                let mut frame = Frame::new(&address);
                let effect = (state.machine).call(call, arrival, &mut frame.buffer(self, reply));
                if frame.is_over(effect) {
                    frame.forget();
                    return Started::Done;
                }
                let visit = TypedVisit::new(self, Some(state));
                return visit.run_for_client(effect, &mut frame, reply, client, delivering);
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
        if work.is_logged && !arrival::open_span(self, transit, address, &hand_off, work) {
            return;
        }
        let Some(mut state) = hand_off.lock(&self.state) else {
            return;
        };
        let arrival = self.locked(&mut state).express(address.tag, Origin::Object);
        let (Some(arrival), false) = (arrival, work.is_spreading) else {
            let call = PackedCall::<C::Ref>::take(&mut transit.call);
            return arrival::from_object(
                &mut TypedVisit::new(self, Some(state)),
                call,
                address,
                work,
            );
        };
        let (mut frame, reply) = (Frame::new(address), &mut transit.reply);
        let effect =
            (state.machine).call(&mut transit.call, arrival, &mut frame.buffer(self, reply));
        if frame.is_over(effect)
            && self
                .locked(&mut state)
                .returns(address, &mut hand_off, work)
        {
            return frame.forget();
        }
        let mut visit = TypedVisit::new(self, Some(state));
        visit.run_for_object(effect, &mut frame, reply, (address, hand_off), work);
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

impl<C: Object> TypedVisit<'_, C> {
    /// The rest of a client's call whose first step was not all of it.
    #[inline(never)]
    fn run_for_client(
        mut self,
        effect: Effect,
        frame: &mut Frame<'_, C>,
        reply: &mut Packed<C::Ref>,
        client: &Client<'_>,
        delivering: Entered,
    ) -> Started {
        let work = &mut Work::new(&self.object.header.runtime.scheduler, Some(client));
        let mut started = Started::Pending;
        if let Some(effect) = self.run_invocation(effect, frame, reply, work) {
            if frame.is_over(effect) {
                self.locked().before_unlock(work);
                started = Started::Done;
            } else {
                if client.wants_answer && effect == Effect::Ended {
                    started = frame.result.answer_in_place();
                }
                frame.conclude(&mut self, effect, reply, work);
            }
        }
        self.guard = None;
        work.finish(delivering);
        started
    }

    /// The rest of another object's call.
    #[inline(never)]
    fn run_for_object(
        &mut self,
        effect: Effect,
        frame: &mut Frame<'_, C>,
        reply: &mut Packed<C::Ref>,
        (address, mut hand_off): (&ReturnAddress<'_>, HandOff<'_>),
        work: &mut Work<'_>,
    ) {
        let has_waited = matches!(effect, Effect::Waiting(..));
        let Some(effect) = self.run_invocation(effect, frame, reply, work) else {
            return;
        };
        if has_waited && frame.is_over(effect) {
            let mut locked = self.locked();
            locked.before_unlock(work);
            if locked.returns(address, &mut hand_off, work) {
                return;
            }
        }
        frame.conclude(self, effect, reply, work);
    }

    /// R1: hands off the invocation's calls, and takes its steps, for as long as replies come at
    /// once. Gives what is then left to conclude, or nothing if it waits for a call.
    #[inline(never)]
    fn run_invocation(
        &mut self,
        mut effect: Effect,
        frame: &mut Frame<'_, C>,
        reply: &mut Packed<C::Ref>,
        work: &mut Work<'_>,
    ) -> Option<Effect> {
        // One place holds the reply while the next step fills the other.
        let mut spare = None;
        let (mut filled, mut empty) = (&mut frame.last, &mut spare);
        let (object, result) = (self.object, &mut frame.result);
        while let Effect::Waiting(wait, WaitKind::Call) = effect {
            let call = filled.as_mut().expect("this wait has made a call").get();
            self.expects_reply = true;
            let has_reply = hand_off_call(self, wait, call, result, work);
            self.expects_reply = false;
            if !has_reply {
                return None;
            }
            let why = Wakeup::Reply(result.branch, call.reply());
            if self.locked().is_behind() {
                take_early_reply(self, wait, why, work);
                return None;
            }
            let mut buffer = StepBuffer {
                object,
                last: empty,
                reply,
                result,
            };
            effect = self.state().machine.wake(wait, why, &mut buffer);
            *filled = None;
            mem::swap(&mut filled, &mut empty);
        }
        if spare.is_some() {
            frame.last = spare;
        }
        Some(effect)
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

    #[inline]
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
        // The kernel, or the queue, says whose the call is.
        let (tag, caller) = (Tag(0), CallerRef::Nobody(None));
        let address = ReturnAddress { tag, caller };
        let (mut frame, mut reply) = (Frame::new(&address), Packed(None));
        let mut buffer = frame.buffer(self.object, &mut reply);
        let machine = &mut self.state().machine;
        let effect = match input {
            Input::Call(call, arrival, caller) => {
                (buffer.result.caller, buffer.result.tag) = (Some(caller), arrival.tag);
                let mut call = Some(PackedCall::<C::Ref>::open(call));
                machine.call(&mut call, arrival, &mut buffer)
            }
            Input::Wake(wait, why) => machine.wake(wait, why, &mut buffer),
            Input::Ready(ready) => machine.run(ready, &mut buffer),
        };
        if let Some(effect) = self.run_invocation(effect, &mut frame, &mut reply, work) {
            frame.conclude(self, effect, &mut reply, work);
        }
    }
}
