//! One step: runs the generated code, checks its predicates, and suspends or ends the invocation.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use smallvec::SmallVec;

use super::gates::KeyIds;
use super::suspended::{Invocation, Suspended};
use super::text::panic_text;
use super::{CallThread, Effect, Machine, Request, Tag, WaitId};
use crate::codegen::{
    Answer, CallOf, Entry, Halt, Host, Next, Object, Protocol, Reason, ReplyOf, Step,
};
use crate::{Fault, FaultKind};

/// Where a step begins, to name it in a fault.
#[derive(Clone, Copy)]
enum Source {
    Call { service: usize },
    Wait { state: usize },
}

/// How a step has left its invocation.
enum Ending<C: Object> {
    Answer(Result<Option<ReplyOf<C>>, Fault>),
    Wait(C::Pc, KeyIds, Option<Duration>),
}

/// Why a step does not count.
enum Setback {
    Halted(Halt),
    /// Another invocation has made the wait state's predicate false.
    Undermined(Halt),
    Panicked(String),
}

impl From<Halt> for Setback {
    fn from(halt: Halt) -> Self {
        Self::Halted(halt)
    }
}

impl<C: Object, A> Machine<C, A> {
    /// Takes the first step of a call that is not, or no longer, held.
    #[inline]
    pub fn start(
        &mut self,
        request: Request<CallOf<C>, A>,
        host: &mut impl Host<C>,
    ) -> Effect<C, A> {
        let service = C::Ref::service(&request.call);
        if self.life.is_over() {
            let fault = self.life.stopped::<C>(&host.identity(), service);
            return Effect::Refused(Box::new((request, fault)));
        }
        let Request {
            call, tag, caller, ..
        } = request;
        self.step(
            Source::Call { service },
            tag,
            caller,
            host,
            |object, step| Ok(object.start(call, step)?),
        )
    }

    /// Takes the step that ends a wait. Answers are never held or refused.
    #[inline]
    pub fn resume(
        &mut self,
        wait: WaitId,
        answer: Answer<'_>,
        host: &mut impl Host<C>,
    ) -> Effect<C, A> {
        let Some(invocation) = self.suspended.as_mut().and_then(|it| it.wake(wait)) else {
            return Effect::Late;
        };
        let Invocation {
            tag, caller, pc, ..
        } = invocation;
        self.life.note_resumed(tag);
        let state = C::wait_state(&pc);
        self.step(Source::Wait { state }, tag, caller, host, |object, step| {
            let pc = (object.holds(pc, step))
                .ok_or_else(|| Setback::Undermined(wait_predicate::<C>(state)))?;
            Ok(object.resume(pc, answer, step)?)
        })
    }

    #[inline]
    fn step<H: Host<C>>(
        &mut self,
        source: Source,
        tag: Tag,
        caller: A,
        host: &mut H,
        transition: impl FnOnce(&mut C, &mut Step<'_, C, H>) -> Result<Next<C>, Setback>,
    ) -> Effect<C, A> {
        // Attributes are handed out only when nothing is pending and no call can start.
        let Some(object) = &mut self.attributes else {
            return Effect::Late;
        };
        let suspended = &mut self.suspended;
        let mut step = Step::new(host);
        let mut ending = catch_unwind(AssertUnwindSafe(|| {
            let next = transition(object, &mut step)?;
            establish(object, next, &mut step, suspended)
        }))
        .unwrap_or_else(|panic| Err(Setback::Panicked(panic_text(&*panic))));
        if let Some(misuse) = step.host.misuse() {
            ending = Err(Halt::violation(misuse.to_owned()).into());
        }
        match ending {
            Ok(Ending::Answer(answer)) => Effect::Ended {
                caller,
                tag,
                answer,
            },
            Ok(Ending::Wait(pc, keys, after)) => {
                self.serial += 1;
                self.life.note_suspended(tag);
                let suspended = self.suspended.get_or_insert_with(Suspended::new);
                let wait = suspended.suspend(Invocation {
                    serial: self.serial,
                    tag,
                    caller,
                    pc,
                    keys,
                });
                let thread = if after.is_some() || step.calls_interface {
                    CallThread::Fresh
                } else {
                    CallThread::Same(tag)
                };
                Effect::Waiting {
                    wait,
                    thread,
                    after,
                }
            }
            Err(setback) => self.set_back(setback, source, tag, caller, &step),
        }
    }

    #[cold]
    fn set_back(
        &mut self,
        setback: Setback,
        source: Source,
        tag: Tag,
        caller: A,
        step: &Step<'_, C, impl Host<C>>,
    ) -> Effect<C, A> {
        let identity = step.host.identity();
        let (service, state) = match source {
            Source::Call { service } => (service, "at its start".to_owned()),
            Source::Wait { state } => {
                let wait = &C::WAITS[state];
                (wait.service, format!("in `{}`", wait.name))
            }
        };
        let state = step.transition.map_or(state, |index| {
            let taken = &C::TRANSITIONS[index];
            format!(
                "in `{} -> {}` ({})",
                taken.source, taken.target, taken.place
            )
        });
        let at = format!("`{identity}.{}` {state}", C::Ref::SERVICES[service].name);

        let (kind, what, fails_object) = match setback {
            Setback::Panicked(text) => (FaultKind::Panicked, text, true),
            Setback::Undermined(halt) => {
                let what = format!("{halt} after the wait; exclude the service that changed it");
                (FaultKind::Violation, what, false)
            }
            Setback::Halted(halt) => {
                let (kind, fails_object) = match *halt.0 {
                    Reason::NoTransition | Reason::NoInitialState(_) => {
                        (FaultKind::NotEnabled, false)
                    }
                    Reason::SeveralInitialStates(_) => (FaultKind::Violation, false),
                    Reason::Broken(_) => (FaultKind::Violation, true),
                };
                (kind, halt.to_string(), fails_object)
            }
        };
        let fault = Fault::unrun(kind, format!("{at}: {what}"));
        if fails_object {
            return self.fail(&identity, tag, caller, fault.into_doubt());
        }
        let answer = Err(match source {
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

/// Checks what a transition had to establish, and works out the wait that it begins.
#[inline]
fn establish<C: Object, A>(
    object: &C,
    next: Next<C>,
    step: &mut Step<'_, C, impl Host<C>>,
    suspended: &mut Option<Box<Suspended<C, A>>>,
) -> Result<Ending<C>, Setback> {
    if let Some(halt) = step.broken.take() {
        return Err(halt.into());
    }
    if step.checks() {
        object.invariant()?;
    }
    Ok(match next {
        Next::Return(reply) => Ending::Answer(Ok(Some(reply))),
        Next::Done => Ending::Answer(Ok(None)),
        Next::Fail(fault) | Next::Unhandled(fault) => Ending::Answer(Err(fault.into_doubt())),
        Next::Wait(pc) => {
            let state = C::wait_state(&pc);
            let pc = (object.holds(pc, step)).ok_or_else(|| wait_predicate::<C>(state))?;
            let mut keys = SmallVec::new();
            let mut entry = Entry {
                keys: &mut keys,
                after: None,
            };
            let pc = object.enter(pc, step, &mut entry);
            let after = entry.after;
            let gates = &mut suspended.get_or_insert_with(Suspended::new).gates;
            let mut ids = KeyIds::new();
            for key in keys {
                ids.push(gates.intern(key));
            }
            Ending::Wait(pc, ids, after)
        }
    })
}

#[cold]
fn wait_predicate<C: Object>(state: usize) -> Halt {
    let wait = &C::WAITS[state];
    let (text, place) = wait.predicate.unwrap_or((wait.name, wait.place));
    Halt::broken(text, place)
}
