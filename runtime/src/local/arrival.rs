//! How messages get into an object.

use std::sync::Arc;
use std::task::{Poll, Waker};

use super::cell::{Cell, Incoming, State};
use super::invoker::{ReplyTo, from_client};
use super::parcel::Response;
use super::sync::Guard;
use super::{Door, Drive, LocalRequest, Shared, trace};
use crate::Fault;
use crate::codegen::{CallOf, Event, Object, Slot};
use crate::kernel::Tag;
use crate::kernel::text::service_name;
use crate::reference::{Addressee, Client, Endpoint, Identity, Started};

/// A worker that spreads messages fills an inbox this far, and then helps to empty it.
const SPREAD_DEPTH: usize = 256;

impl<C: Object> Cell<C> {
    /// Traces a call, and tells why it is not accepted, if it is not.
    #[inline]
    fn refusal(&self, state: &State<C>, request: &mut LocalRequest<C::Ref>) -> Option<Fault> {
        if self.runtime.is_observed() {
            trace::arrival::<C::Ref>(&self.runtime, self.identity(), request);
        }
        let (queued, limit) = (state.queued(), self.runtime.limit);
        if !self.runtime.accepts(request.origin) {
            let (object, service) = (self.identity(), service_name::<C::Ref>(&request.call));
            return Some(
                (self.runtime).not_accepting(format_args!("`{object}.{service}` did not start")),
            );
        }
        (state.machine).refusal(&request.call, request.tag, queued, limit, || {
            self.identity()
        })
    }

    #[inline]
    fn accept(
        &self,
        mut state: Guard<'_, State<C>>,
        mut request: LocalRequest<C::Ref>,
        drive: &mut Drive<'_>,
    ) {
        if drive.spreading || state.is_behind() {
            request.caller.notes().since = Some(self.runtime.executor.now());
            return self.enqueue(state, Incoming::Call(request), drive);
        }
        let last = self.take_call(&mut state, request, drive);
        self.leave(state, last, drive);
    }

    #[inline]
    fn receive(
        &self,
        mut state: Guard<'_, State<C>>,
        mut request: LocalRequest<C::Ref>,
        drive: &mut Drive<'_>,
    ) {
        match self.refusal(&state, &mut request) {
            None => self.accept(state, request, drive),
            Some(fault) => {
                let last = self.refuse(&mut state, request, fault, drive);
                self.leave(state, last, drive);
            }
        }
    }

    #[inline]
    pub fn receive_answer(&self, response: Response<'_>, door: Door<'_>, drive: &mut Drive<'_>) {
        let Some(mut state) = door.open(&self.state) else {
            return;
        };
        if self.runtime.recorder.is_some() {
            let waiting = state.machine.waiting_thread(response.wait);
            trace::response(&self.runtime, self.identity(), &response, waiting);
        }
        if drive.spreading || state.is_behind() {
            let event = match response.event {
                Event::Ret(reply) => Event::Ret(reply.boxed()),
                Event::Fault(fault) => Event::Fault(fault),
                Event::Timeout => Event::Timeout,
            };
            return self.enqueue(state, Incoming::Answer(response.wait, event), drive);
        }
        let last = self.take_answer(&mut state, response.wait, response.event, drive);
        self.leave(state, last, drive);
    }

    /// Whoever adds to a backlog runs at least one message of it, so that a fast sender cannot make
    /// it grow.
    #[inline(never)]
    fn enqueue(&self, mut state: Guard<'_, State<C>>, message: Incoming<C>, drive: &mut Drive<'_>) {
        drive.rests = drive.rests.wrapping_add(1);
        state.queues().inbox.push_back(message);
        let has_room = state.queues().inbox.len() < SPREAD_DEPTH
            && state.queued() + state.machine.load() < self.runtime.limit / 2;
        if !(drive.spreading && has_room) {
            self.take_next(&mut state, drive);
            while !drive.spreading && state.is_behind() && drive.spend(None) {
                self.take_next(&mut state, drive);
            }
        }
        self.settle(&mut state, drive);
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
}

impl<C: Object> Endpoint<C::Ref> for Cell<C> {
    fn call(&self, call: CallOf<C>, client: Client, slot: Slot<'_>) -> Started {
        let mut drive = Drive::client(&self.runtime, client, Some(slot));
        let request = from_client(call, client, ReplyTo::Client);
        self.receive(self.state.lock(), request, &mut drive);
        drive.finish().map_or(Started::Pending, Started::Answered)
    }

    fn send(&self, call: CallOf<C>, client: Client) -> Result<(), Fault> {
        let mut request = from_client(call, client, ReplyTo::Nobody);
        let state = self.state.lock();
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

    fn deliver(
        &self,
        request: &mut Option<LocalRequest<C::Ref>>,
        door: Door<'_>,
        drive: &mut Drive<'_>,
    ) {
        if let Some(state) = door.open(&self.state)
            && let Some(request) = request.take()
        {
            self.receive(state, request, drive);
        }
    }
}
