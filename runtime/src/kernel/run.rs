//! One step: runs the generated code, checks its predicates, and suspends or ends the invocation.
//!
//! A step has two halves, so that a driver can skip the second, and all that it needs, for a call
//! that is answered at once. Values stay where they are, since moving them costs more than the rules.

use std::any::Any;
use std::mem::{self, ManuallyDrop};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::gates::KeyIds;
use super::suspended::{Invocation, Suspended};
use super::text::panic_text;
use super::{CallThread, Effect, Machine, Request, Tag, WaitId};
use crate::codegen::{
    Answer, CallOf, Entry, Halt, Host, NO_TRANSITION, Next, Object, Outcome, Protocol, Reason,
    ReplyOf, Step,
};
use crate::{Fault, FaultKind};

/// Where the first half of a step leaves its result.
pub struct Taken<C: Object> {
    /// Always consumed, by `take_reply` or the second half, so it needs no drop glue.
    outcome: ManuallyDrop<Option<Outcome<C>>>,
    trail: Trail,
}

impl<C: Object> Default for Taken<C> {
    #[inline(always)]
    fn default() -> Self {
        let trail = Trail {
            source: Source::Call { service: 0 },
            transition: NO_TRANSITION,
            calls_interface: false,
        };
        Self {
            outcome: ManuallyDrop::new(None),
            trail,
        }
    }
}

impl<C: Object> Taken<C> {
    /// Whether the service has ended well, in which case there is no second half.
    #[inline(always)]
    pub fn has_ended(&self) -> bool {
        matches!(*self.outcome, Some(Ok(Next::Return(_) | Next::Done)))
    }

    /// Whether the step could not be taken, or must not count.
    #[inline(always)]
    pub fn has_halted(&self) -> bool {
        matches!(*self.outcome, Some(Err(_)))
    }

    /// The reply of a service that [has ended](Self::has_ended), unless it is concurrent.
    #[inline(always)]
    pub fn take_reply(&mut self) -> Option<ReplyOf<C>> {
        match self.outcome.take() {
            Some(Ok(Next::Return(reply))) => Some(reply),
            done => {
                mem::forget(done);
                None
            }
        }
    }
}

#[derive(Clone, Copy)]
struct Trail {
    source: Source,
    transition: u32,
    calls_interface: bool,
}

/// Where a step begins, to name it in a fault.
#[derive(Clone, Copy)]
enum Source {
    Call { service: u32 },
    Wait { state: u32 },
}

impl<C: Object, A> Machine<C, A> {
    /// Takes the first step of a call that is not, or no longer, held.
    pub fn start(
        &mut self,
        request: Request<CallOf<C>, A>,
        host: &mut impl Host<C>,
    ) -> Effect<C, A> {
        if let Some(fault) = self.too_late_for(&request.call, || host.identity()) {
            return Effect::Refused(Box::new((request, fault)));
        }
        let mut taken = Taken::default();
        self.first_step(&mut Some(request.call), host, &mut taken);
        self.conclude(&mut taken, request.tag, request.caller, host)
    }

    /// Takes the step that ends a wait. Answers are never held or refused.
    pub fn resume(
        &mut self,
        wait: WaitId,
        answer: Answer<'_>,
        host: &mut impl Host<C>,
    ) -> Effect<C, A> {
        let Some((tag, caller, pc)) = self.wake(wait) else {
            return Effect::Late;
        };
        let mut taken = Taken::default();
        self.next_step(pc, answer, host, &mut taken);
        self.conclude(&mut taken, tag, caller, host)
    }

    /// The first half of [`Self::start`].
    #[inline(always)]
    pub fn first_step(
        &mut self,
        call: &mut Option<CallOf<C>>,
        host: &mut impl Host<C>,
        taken: &mut Taken<C>,
    ) {
        let service = call.as_ref().map_or(0, C::Ref::service) as u32;
        self.take(
            Source::Call { service },
            host,
            taken,
            |object, step| match call.take() {
                Some(call) => object.start(call, step),
                None => Err(Halt::not_enabled()),
            },
        );
    }

    /// Takes an invocation out of its wait, unless that has ended, for [`Self::next_step`].
    #[inline(always)]
    pub fn wake(&mut self, wait: WaitId) -> Option<(Tag, A, C::Pc)> {
        let woken = self.suspended.as_mut()?.wake(wait, &mut self.life)?;
        Some((woken.tag, woken.caller, woken.pc))
    }

    /// The first half of [`Self::resume`].
    #[inline(always)]
    pub fn next_step(
        &mut self,
        pc: C::Pc,
        answer: Answer<'_>,
        host: &mut impl Host<C>,
        taken: &mut Taken<C>,
    ) {
        let state = C::wait_state(&pc);
        let source = Source::Wait {
            state: state as u32,
        };
        self.take(source, host, taken, |object, step| {
            match object.holds(pc, step) {
                Some(pc) => object.resume(pc, answer, step),
                None => Err(wait_predicate::<C>(state).undermined()),
            }
        });
    }

    #[inline(always)]
    fn take<H: Host<C>>(
        &mut self,
        source: Source,
        host: &mut H,
        taken: &mut Taken<C>,
        transition: impl FnOnce(&mut C, &mut Step<'_, C, H>) -> Outcome<C>,
    ) {
        let mut step = Step::new(host);
        let panic = catch_unwind(AssertUnwindSafe(|| {
            // Attributes are handed out only when nothing is pending and no call can start.
            if let Some(object) = &mut self.attributes {
                taken.outcome = ManuallyDrop::new(Some(transition(object, &mut step)));
            }
        }));
        taken.trail = Trail {
            source,
            transition: step.transition,
            calls_interface: step.calls_interface,
        };
        let (misuse, checks) = (step.host.misuse(), step.checks());
        if panic.is_err() || misuse.is_some() || step.broken.is_some() || checks {
            self.overrule(&mut taken.outcome, panic.err(), misuse, step.broken, checks);
        } else {
            mem::forget((panic, step));
        }
    }

    /// Checks what every transition has to establish.
    #[inline(never)]
    fn overrule(
        &self,
        outcome: &mut Option<Outcome<C>>,
        panic: Option<Box<dyn Any + Send>>,
        misuse: Option<&str>,
        broken: Option<Halt>,
        checks: bool,
    ) {
        let invariant = || {
            let object = self.attributes.as_ref().filter(|_| checks)?;
            catch_unwind(AssertUnwindSafe(|| object.invariant().err()))
                .unwrap_or_else(|panic| Some(panicked(panic)))
        };
        let halt = match (misuse, panic, &outcome) {
            (Some(misuse), ..) => Some(Halt::violation(misuse.to_owned())),
            (_, Some(panic), _) => Some(panicked(panic)),
            (.., Some(Ok(_))) => broken.or_else(invariant),
            _ => None,
        };
        if let Some(halt) = halt {
            *outcome = Some(Err(halt));
        }
    }

    /// The second half of a step.
    fn conclude(
        &mut self,
        taken: &mut Taken<C>,
        tag: Tag,
        caller: A,
        host: &mut impl Host<C>,
    ) -> Effect<C, A> {
        let mut caller = Some(caller);
        match (self.suspend(taken, tag, || caller.take(), host), caller) {
            (Some((wait, thread, after)), _) => Effect::Waiting {
                wait,
                thread,
                after,
            },
            (None, Some(caller)) => self.finish(taken, tag, caller, host),
            (None, None) => Effect::Late,
        }
    }

    /// The second half of a step that does not begin a wait.
    pub fn finish(
        &mut self,
        taken: &mut Taken<C>,
        tag: Tag,
        caller: A,
        host: &impl Host<C>,
    ) -> Effect<C, A> {
        let answer = match taken.outcome.take() {
            Some(Ok(Next::Return(reply))) => Ok(Some(reply)),
            Some(Ok(Next::Fail(fault) | Next::Unhandled(fault))) => Err(fault.into_doubt()),
            Some(Err(halt)) => return self.halt(halt, taken.trail, tag, caller, host),
            Some(Ok(Next::Done | Next::Wait(_))) | None => Ok(None),
        };
        Effect::Ended {
            caller,
            tag,
            answer,
        }
    }

    /// The second half of a step that begins a wait. It asks for `caller` if it does; whatever else the
    /// step comes to is left in `taken`, for [`Self::finish`].
    #[inline(always)]
    pub fn suspend(
        &mut self,
        taken: &mut Taken<C>,
        tag: Tag,
        caller: impl FnOnce() -> Option<A>,
        host: &mut impl Host<C>,
    ) -> Option<(WaitId, CallThread, Option<Duration>)> {
        let Some(Ok(Next::Wait(pc))) = &*taken.outcome else {
            return None;
        };
        let (mut keys, mut after) = (ManuallyDrop::new(None), None);
        if !C::WAITS[C::wait_state(pc)].is_plain() {
            self.enter_wait(&mut taken.outcome, host, &mut keys, &mut after)?;
        }
        self.serial += 1;
        self.life.note_suspended(tag);
        let (serial, suspended) = (
            self.serial,
            self.suspended.get_or_insert_with(Suspended::new),
        );
        let slot = suspended.suspend(
            &mut keys,
            #[inline(always)]
            || {
                let caller = ManuallyDrop::new(caller()?);
                match taken.outcome.take() {
                    Some(Ok(Next::Wait(pc))) => Some(Invocation {
                        serial,
                        tag,
                        caller: ManuallyDrop::into_inner(caller),
                        pc,
                    }),
                    other => {
                        mem::forget(other);
                        None
                    }
                }
            },
        );
        let thread = if after.is_some() || taken.trail.calls_interface {
            CallThread::Fresh
        } else {
            CallThread::Same(tag)
        };
        Some((WaitId { serial, slot }, thread, after))
    }

    /// Checks the predicate of the wait in `outcome`, and works out its keys and its timeout. If that
    /// fails, `outcome` says why.
    #[inline(never)]
    fn enter_wait(
        &mut self,
        outcome: &mut Option<Outcome<C>>,
        host: &mut impl Host<C>,
        keys: &mut Option<KeyIds>,
        after: &mut Option<Duration>,
    ) -> Option<()> {
        let gates = &mut self.suspended.get_or_insert_with(Suspended::new).gates;
        let panic = catch_unwind(AssertUnwindSafe(|| {
            let (Some(Ok(Next::Wait(pc))), Some(object)) = (outcome.take(), &self.attributes)
            else {
                return *outcome = Some(Err(Halt::not_enabled()));
            };
            let (state, step) = (C::wait_state(&pc), Step::new(host));
            let mut entry = Entry {
                exclude: &mut |key| keys.get_or_insert_default().push(gates.intern(key)),
                after,
            };
            *outcome = Some(match object.holds(pc, &step) {
                Some(pc) => Ok(Next::Wait(object.enter(pc, &step, &mut entry))),
                None => Err(wait_predicate::<C>(state)),
            });
        }));
        let misuse = host.misuse();
        if panic.is_err() || misuse.is_some() {
            self.overrule(outcome, panic.err(), misuse, None, false);
        }
        if matches!(outcome, Some(Ok(_))) {
            return Some(());
        }
        *keys = None;
        None
    }

    #[cold]
    fn halt(
        &mut self,
        halt: Halt,
        trail: Trail,
        tag: Tag,
        caller: A,
        host: &impl Host<C>,
    ) -> Effect<C, A> {
        let (kind, fails_object) = match *halt.0 {
            Reason::NoTransition | Reason::NoInitialState(_) => (FaultKind::NotEnabled, false),
            Reason::SeveralInitialStates(_) | Reason::Undermined(_) => {
                (FaultKind::Violation, false)
            }
            Reason::Broken(_) => (FaultKind::Violation, true),
            Reason::Panicked(_) => (FaultKind::Panicked, true),
        };
        let identity = host.identity();
        let (service, place) = trail.describe::<C>();
        let fault = Fault::unrun(kind, format!("`{identity}.{service}` {place}: {halt}"));
        if fails_object {
            return self.fail(&identity, tag, caller, fault.into_doubt());
        }
        let answer = Err(match trail.source {
            Source::Call { .. } => fault,
            Source::Wait { .. } => fault.into_doubt(),
        });
        Effect::Ended {
            caller,
            tag,
            answer,
        }
    }
}

impl Trail {
    /// The service, and the state or transition.
    fn describe<C: Object>(self) -> (&'static str, String) {
        let (service, state) = match self.source {
            Source::Call { service } => (service as usize, "at its start".to_owned()),
            Source::Wait { state } => {
                let wait = &C::WAITS[state as usize];
                (wait.service, format!("in `{}`", wait.name))
            }
        };
        let place = (C::TRANSITIONS.get(self.transition as usize)).map_or(state, |taken| {
            format!(
                "in `{} -> {}` ({})",
                taken.source, taken.target, taken.place
            )
        });
        (C::Ref::SERVICES[service].name, place)
    }
}

#[cold]
fn panicked(panic: Box<dyn Any + Send>) -> Halt {
    Halt(Box::new(Reason::Panicked(panic_text(&*panic))))
}

#[cold]
fn wait_predicate<C: Object>(state: usize) -> Halt {
    let wait = &C::WAITS[state];
    let (text, place) = wait.predicate.unwrap_or((wait.name, wait.place));
    Halt::broken(text, place)
}
