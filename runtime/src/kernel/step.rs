//! S1: one step. Runs the generated code, checks its predicates, and suspends or ends the invocation.

use std::any::Any;
use std::mem::{self, ManuallyDrop};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::counters::Counters;
use super::exclusion::KeyIds;
use super::halt::{Source, Trail, false_predicate};
use super::values::Values;
use super::waits::{Invocation, Waits};
use super::{CallThread, Driver, Effect, Machine, Unused};
use crate::base::scope::{self, Scope};
use crate::base::{AnswerTo, Branch, Tag, WaitId, fill, gone};
use crate::class::{
    Called, Entry, Halt, Host, Next, Object, Outcome, ReplyOf, Step, Tables, WaitKind,
};

/// What is worked out when a wait begins.
#[derive(Default)]
struct Terms {
    keys: KeyIds,
    after: Option<Duration>,
}

impl<C: Object, A> Machine<C, A> {
    /// S3: the last output decides whether the invocation joins its thread's stack, or leaves it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn step<D: Driver<C, A>>(
        &mut self,
        source: Source,
        tag: Tag,
        driver: &mut D,
        transition: impl FnOnce(&mut C, &mut Step<'_, C, D>) -> Outcome<C>,
    ) -> Effect {
        // S6: generated code gets the attributes and the message, and nothing else.
        let Some(object) = &mut self.attributes else {
            gone("the attributes")
        };
        // Whichever way the step goes, both are emptied. So they need no drop glue.
        let mut step = ManuallyDrop::new(Step::new(driver));
        let mut outcome = ManuallyDrop::new(None);
        let outer = scope::replace(Scope::Step);
        // F3: a panic is caught here, and fails no more than its object.
        let ran = catch_unwind(AssertUnwindSafe(
            #[cfg_attr(not(debug_assertions), inline(always))]
            || fill(&mut outcome, transition(object, &mut step)),
        ));
        scope::replace(outer);
        if ran.is_ok() && !scope::has_strayed() && step.broken.is_none() && !step.checks() {
            // The usual endings need no more than this.
            match &*outcome {
                Some(Ok(Next::Return(_) | Next::Done)) => {
                    step.host
                        .answer(Ok(reply_of(ManuallyDrop::into_inner(outcome))));
                    return Effect::Ended;
                }
                Some(Ok(Next::Wait(pc))) if C::WAITS[C::wait_state(pc)].is_plain() => {
                    let pc = counter_of(ManuallyDrop::into_inner(outcome));
                    return self.suspend(pc, None, step.called, tag, step.host);
                }
                _ => {}
            }
        }
        self.conclude(&mut outcome, ran.err(), &mut step, source, tag)
    }

    /// Checks what every transition has to establish, and ends the step in whichever way it goes.
    #[inline(never)]
    fn conclude<D: Driver<C, A>>(
        &mut self,
        outcome: &mut Option<Outcome<C>>,
        mut panic: Option<Box<dyn Any + Send>>,
        step: &mut Step<'_, C, D>,
        source: Source,
        tag: Tag,
    ) -> Effect {
        let (mut broken, mut terms) = (step.broken.take(), Terms::default());
        let outer = scope::replace(Scope::Step);
        if broken.is_none() && matches!(outcome, Some(Ok(_))) {
            let check: &mut dyn FnMut() =
                &mut || broken = self.check(outcome, step, &mut terms).err();
            panic = catch_unwind(AssertUnwindSafe(check)).err();
        }
        scope::replace(outer);
        let mut misuse = None;
        if scope::has_strayed() {
            step.adopt_sends();
            misuse = scope::take_misuse();
        }
        let (driver, called, transition) = (&mut *step.host, step.called, step.transition);
        if misuse.is_some() {
            driver.misused();
        }
        let answer = match (super::halt::verdict(panic, misuse, broken), &*outcome) {
            (None, Some(Ok(Next::Wait(_)))) => {
                let pc = counter_of(outcome.take());
                return self.suspend(pc, Some(&mut terms), called, tag, driver);
            }
            (Some(halt), _) => {
                driver.discard(Unused::Value(Box::new(outcome.take())));
                Err(halt)
            }
            (None, _) => match outcome.take() {
                Some(Ok(Next::Return(reply))) => Ok(Ok(Some(reply))),
                Some(Ok(Next::Done)) => Ok(Ok(None)),
                // F2
                Some(Ok(Next::Fail(fault) | Next::Unhandled(fault))) => Ok(Err(fault.into_doubt())),
                Some(Err(halt)) => Err(halt),
                Some(Ok(Next::Wait(_))) | None => unreachable!("only a panic leaves no outcome"),
            },
        };
        let halt = match answer {
            Ok(answer) => {
                driver.answer(answer);
                return Effect::Ended;
            }
            Err(halt) => halt,
        };
        let trail = Trail {
            class: const { &Tables::of::<C>() },
            source,
            transition,
        };
        let counters = &mut || Box::new(self.counters.take()) as _;
        let (fault, abandoned) = (self.ledger).halt(&halt, &trail, &driver.identity(), counters);
        driver.answer(Err(fault));
        let Some(abandoned) = abandoned else {
            return Effect::Ended;
        };
        driver.discard(Unused::Abandoned(abandoned));
        Effect::Failed
    }

    /// P3: the invariants. P2: the predicate of a wait that begins, whose terms it works out too.
    fn check(
        &mut self,
        outcome: &mut Option<Outcome<C>>,
        step: &Step<'_, C, impl Host<C>>,
        terms: &mut Terms,
    ) -> Result<(), Halt> {
        let Some(object) = &self.attributes else {
            gone("the attributes")
        };
        if step.checks() {
            object.invariant()?;
        }
        let pc = match outcome.take() {
            Some(Ok(Next::Wait(pc))) => pc,
            other => {
                *outcome = other;
                return Ok(());
            }
        };
        let wait = &C::WAITS[C::wait_state(&pc)];
        let Some(pc) = object.holds(pc, step) else {
            return Err(false_predicate(wait));
        };
        let waits = self.ledger.waits(Waits::new::<C>);
        let mut entry = Entry {
            exclude: &mut |key| {
                if const { Tables::of::<C>().has_keys_or_fair() } {
                    terms.keys.push(Values::<C>::intern(waits, key));
                }
            },
            after: &mut terms.after,
        };
        *outcome = Some(Ok(Next::Wait(object.enter(pc, step, &mut entry))));
        Ok(())
    }

    /// H4: the new wait's exclusions begin in the step that has ended the old one's.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn suspend(
        &mut self,
        pc: C::Pc,
        terms: Option<&mut Terms>,
        called: Called,
        tag: Tag,
        driver: &mut impl Driver<C, A>,
    ) -> Effect {
        // Nothing below unwinds, and allowing for it would keep the counter in memory.
        let (state, pc) = (C::wait_state(&pc), ManuallyDrop::new(pc));
        let (serial, waits) = self.ledger.prepare_wait(Waits::new::<C>, tag);
        let (counter, place) = self.counters.get_or_insert_with(Counters::new).reserve();
        fill(place, ManuallyDrop::into_inner(pc));
        let slot = waits.begin(Invocation {
            serial,
            tag,
            state: state as u32,
            counter,
            caller: driver.caller(),
        });
        let (wait, after) = (
            WaitId { serial, slot },
            terms.as_ref().and_then(|it| it.after),
        );
        match terms {
            Some(terms) if !terms.keys.is_empty() => waits.file(mem::take(&mut terms.keys)),
            // A held call would be found free, if these gates stayed open.
            _ if waits.held.len() > 0 => waits.file_newest(),
            _ => {}
        }
        if let Some(after) = after {
            driver.timer(wait, after);
        }
        let kind = kind_of(C::WAITS[state].kind, called);
        match kind {
            WaitKind::Call => driver.route(only_call(wait), thread_of(called, after, tag)),
            WaitKind::Pause => {}
        }
        Effect::Waiting(wait, kind)
    }
}

#[inline]
fn counter_of<C: Object>(waiting: Option<Outcome<C>>) -> C::Pc {
    match waiting {
        Some(Ok(Next::Wait(pc))) => pc,
        other => {
            mem::forget(other);
            unreachable!("the step has ended in a wait state")
        }
    }
}

#[inline]
fn reply_of<C: Object>(ended: Option<Outcome<C>>) -> Option<ReplyOf<C>> {
    match ended {
        Some(Ok(Next::Return(reply))) => Some(reply),
        done => {
            debug_assert!(matches!(&done, Some(Ok(Next::Done))));
            mem::forget(done);
            None
        }
    }
}

/// A file need not state a wait's kind. It is then a pause if its step has made no `call`.
#[inline]
fn kind_of(stated: Option<WaitKind>, called: Called) -> WaitKind {
    stated.unwrap_or(match called {
        Called::Nothing => WaitKind::Pause,
        Called::Object | Called::Interface => WaitKind::Call,
    })
}

#[inline]
fn only_call(wait: WaitId) -> AnswerTo {
    AnswerTo::new(wait, Branch::FIRST)
}

/// S2: a `call` stays in its thread, unless it may outlive its wait or goes out of sight.
#[inline]
fn thread_of(called: Called, after: Option<Duration>, tag: Tag) -> CallThread {
    match after.is_some() || called == Called::Interface {
        true => CallThread::Fresh,
        false => CallThread::Same(tag),
    }
}

/// Whether the predicate of the state in which `pc` waits holds.
pub fn wait_holds<C: Object>(attributes: &C, pc: C::Pc, host: &mut impl Host<C>) -> bool {
    attributes.holds(pc, &Step::new(host)).is_some()
}
