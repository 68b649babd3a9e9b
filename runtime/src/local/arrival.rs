//! How messages get into an object.

use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::task::{Poll, Waker};

use super::cell::{Cell, Incoming, Locked, State};
use super::invoker::{ReplyTo, from_client};
use super::parcel::Response;
use super::turn::Turn;
use super::{Door, Drive, Envelope, LocalRequest, Postmark, Shared, trace};
use crate::Fault;
use crate::codegen::{CallOf, Object, ReplyOf, Slot};
use crate::kernel::text::service_name;
use crate::kernel::{Origin, Tag};
use crate::reference::{Addressee, Client, Endpoint, Identity, Started};

/// A worker that spreads messages fills an inbox this far, and then helps to empty it.
const SPREAD_DEPTH: usize = 256;

impl<C: Object> Cell<C> {
    /// Traces a call, and tells why it is not accepted, if it is not.
    fn refusal(&self, state: &State<C>, request: &mut LocalRequest<C::Ref>) -> Option<Fault> {
        if self.runtime.is_observed() {
            trace::arrival::<C::Ref>(&self.runtime, self.identity(), request);
        }
        if !self.runtime.accepts(request.origin) {
            let (object, service) = (self.identity(), service_name::<C::Ref>(&request.call));
            let what = format_args!("`{object}.{service}` did not start");
            return Some(self.runtime.not_accepting(what));
        }
        let (queued, limit) = (state.queued(), self.runtime.limit);
        (state.machine).refusal(&request.call, request.tag, queued, limit, || {
            self.identity()
        })
    }

    fn accept(
        &self,
        mut state: Locked<'_, C>,
        mut request: LocalRequest<C::Ref>,
        drive: &mut Drive<'_>,
    ) {
        if drive.spreading || state.is_behind() {
            request.caller.notes().since = Some(self.runtime.executor.now());
            self.enqueue(state, Incoming::Call(request), drive);
        } else {
            self.take_call(state, request, drive);
        }
    }

    #[inline(never)]
    fn receive(
        &self,
        mut state: Locked<'_, C>,
        mut request: LocalRequest<C::Ref>,
        drive: &mut Drive<'_>,
    ) {
        match self.refusal(&state, &mut request) {
            None => self.accept(state, request, drive),
            Some(fault) => {
                self.refuse(&mut state, request, fault, drive);
                self.settle(&mut state, drive);
            }
        }
    }

    #[inline(never)]
    fn receive_envelope(
        &self,
        state: Locked<'_, C>,
        envelope: &mut Envelope<C::Ref>,
        postmark: &Postmark<'_>,
        drive: &mut Drive<'_>,
    ) {
        if let Some(request) = envelope.take(postmark) {
            self.receive(state, request, drive);
        }
    }

    #[inline(never)]
    fn receive_call(
        &self,
        state: Locked<'_, C>,
        call: CallOf<C>,
        client: Client,
        slot: Slot<'_>,
    ) -> Started {
        let mut drive = Drive::client(&self.runtime, client, Some(slot));
        self.receive(
            state,
            from_client(call, client, ReplyTo::Client),
            &mut drive,
        );
        drive.finish().map_or(Started::Pending, Started::Answered)
    }

    #[inline(never)]
    fn receive_send(
        &self,
        state: Locked<'_, C>,
        call: CallOf<C>,
        client: Client,
    ) -> Result<(), Fault> {
        let mut request = from_client(call, client, ReplyTo::Nobody);
        if let Some(fault) = self.refusal(&state, &mut request) {
            trace::refused(&self.runtime, self.identity(), &request, &fault);
            drop(state);
            return Err(fault);
        }
        let mut drive = Drive::client(&self.runtime, client, None);
        self.accept(state, request, &mut drive);
        drive.finish();
        Ok(())
    }

    pub fn receive_answer(
        &self,
        response: &mut Response<'_>,
        mut door: Door<'_>,
        drive: &mut Drive<'_>,
    ) {
        if let Some(state) = door.open(&self.state) {
            self.accept_answer(state, response, drive);
        }
    }

    #[inline(never)]
    pub fn accept_answer(
        &self,
        mut state: Locked<'_, C>,
        response: &mut Response<'_>,
        drive: &mut Drive<'_>,
    ) {
        if self.runtime.recorder.is_some() {
            let waiting = state.machine.waiter(response.wait).map(|(tag, _)| tag);
            trace::response(&self.runtime, self.identity(), response, waiting);
        }
        if drive.spreading || state.is_behind() {
            self.enqueue_answer(state, response, drive);
        } else {
            self.take_answer(state, response.wait, &mut response.event, drive);
        }
    }

    #[inline(never)]
    fn enqueue_answer(
        &self,
        state: Locked<'_, C>,
        response: &mut Response<'_>,
        drive: &mut Drive<'_>,
    ) {
        let event = response.event.map_reply(|reply| reply.boxed());
        self.enqueue(state, Incoming::Answer(response.wait, event), drive);
    }

    /// Whoever adds to a backlog runs at least one message of it, so that a fast sender cannot make
    /// it grow.
    fn enqueue(&self, mut state: Locked<'_, C>, message: Incoming<C>, drive: &mut Drive<'_>) {
        drive.note_rest();
        state.queues().inbox.push_back(message);
        let has_room = state.queues().inbox.len() < SPREAD_DEPTH
            && state.queued() + state.machine.load() < self.runtime.limit / 2;
        if drive.spreading && has_room {
            return self.settle(&mut state, drive);
        }
        self.take_next(state, drive);
        if !drive.spreading {
            drop(self.catch_up(self.state.lock(), drive));
        }
    }

    /// Takes back a client's call that has not started.
    fn withdraw(state: &mut State<C>, tag: Tag) -> Option<LocalRequest<C::Ref>> {
        if let Some(id) = state.queues().tickets.held(tag) {
            return state.machine.withdraw(id);
        }
        let inbox = &mut state.queues().inbox;
        let position = inbox.iter().rposition(|message| {
            matches!(message, Incoming::Call(it) if it.tag == tag && !it.caller.is_object())
        })?;
        match inbox.remove(position)? {
            Incoming::Call(request) => Some(request),
            Incoming::Answer(..) => None,
        }
    }
}

impl<C: Object> Addressee for Cell<C> {
    fn identity(&self) -> Identity {
        Self::identity(self)
    }

    fn runtime(&self) -> Option<&Arc<Shared>> {
        Some(&self.runtime)
    }

    fn poll_answer(&self, tag: Tag, slot: Slot<'_>, waker: &Waker) -> Poll<Result<(), Fault>> {
        self.state.lock().queues().tickets.poll(tag, slot, waker)
    }

    fn cancel(&self, tag: Tag) -> bool {
        let mut drive = Drive::new(&self.runtime);
        let mut state = self.state.lock();
        let withdrawn = Self::withdraw(&mut state, tag);
        let tickets = &mut state.queues().tickets;
        match &withdrawn {
            Some(request) => {
                tickets.forget(tag);
                trace::note::<C::Ref>(&self.runtime, self.identity(), request, "withdrawn");
            }
            None => tickets.abandon(tag).leave_to(&mut drive, &self.runtime),
        }
        self.settle(&mut state, &mut drive);
        drop(state);
        drive.finish();
        withdrawn.is_some()
    }

    fn let_go(self: Arc<Self>, drive: &mut Drive<'_>) {
        if let Some(cell) = Arc::into_inner(self) {
            drive.discard(cell);
        }
    }
}

impl<C: Object> Endpoint<C::Ref> for Cell<C> {
    fn call(
        &self,
        call: &mut Option<CallOf<C>>,
        client: Client,
        slot: Slot<'_>,
        reply: &mut Option<ReplyOf<C>>,
    ) -> Started {
        let mut state = self.state.lock();
        if let Some(call) =
            call.take_if(|call| !self.is_express(&mut state, call, client.tag, client.origin))
        {
            return self.receive_call(state, call, client, slot);
        }
        let mut turn = Turn::new(self);
        if !turn.first_step(&mut state, call) {
            return self.carry_on(state, &mut turn, client, Some(slot), reply);
        }
        turn.leave_reply(reply);
        Started::Answered(Ok(()))
    }

    fn send(&self, call: CallOf<C>, client: Client) -> Result<(), Fault> {
        let mut state = self.state.lock();
        if !self.is_express(&mut state, &call, client.tag, client.origin) {
            return self.receive_send(state, call, client);
        }
        let mut turn = Turn::new(self);
        if !turn.first_step(&mut state, &mut ManuallyDrop::new(Some(call))) {
            self.carry_on(state, &mut turn, client, None, &mut None);
        }
        Ok(())
    }

    fn deliver(
        &self,
        envelope: &mut Envelope<C::Ref>,
        postmark: &Postmark<'_>,
        mut door: Door<'_>,
        drive: &mut Drive<'_>,
    ) {
        let Some(mut state) = door.open(&self.state) else {
            return;
        };
        let tag = postmark.tag;
        let is_express =
            |call| !drive.spreading && self.is_express(&mut state, call, tag, Origin::Object);
        if envelope.call.as_ref().is_some_and(is_express) {
            self.serve(state, envelope, postmark, door, drive);
        } else {
            self.receive_envelope(state, envelope, postmark, drive);
        }
    }
}
