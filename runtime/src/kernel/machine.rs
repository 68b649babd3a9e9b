//! One object, and the three ways in which a driver makes it take a step.

use std::ops::{Deref, DerefMut};

use super::counters::Counters;
use super::exclusion::Verdict;
use super::halt::{Source, false_predicate};
use super::values::{Keys, NoKeys, may_meet_key};
use super::waits::Invocation;
use super::{Abandoned, Arrival, Driver, Effect, Ledger, Ready, Unused};
use crate::base::{Branch, Fault, HeldId, Identity, Tag, WaitId, fill, gone};
use crate::class::{Answer, CallOf, Object, Tables};
use crate::reference::{PackedCall, Protocol, Wakeup};

/// An object's attributes, pending invocations and held calls.
///
/// H3: after every message, a driver [runs](Self::run) what is [ready](Ledger::next_ready) until
/// nothing is, and only then brings the next.
pub struct Machine<C: Object, A> {
    pub(super) ledger: Ledger<A>,
    /// `None` once they have been handed out.
    pub(super) attributes: Option<C>,
    /// Made on the first wait.
    pub(super) counters: Option<Box<Counters<C::Pc>>>,
}

impl<C: Object, A> Deref for Machine<C, A> {
    type Target = Ledger<A>;

    #[inline]
    fn deref(&self) -> &Ledger<A> {
        &self.ledger
    }
}

impl<C: Object, A> DerefMut for Machine<C, A> {
    #[inline]
    fn deref_mut(&mut self) -> &mut Ledger<A> {
        &mut self.ledger
    }
}

impl<C: Object, A> Machine<C, A> {
    /// An object that has passed [`check_new`](crate::class::check_new).
    pub fn new(attributes: C) -> Self {
        Self {
            ledger: Ledger::new(),
            attributes: Some(attributes),
            counters: None,
        }
    }

    /// H1: takes a call, and holds it or takes its first step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn call(
        &mut self,
        call: &mut Option<CallOf<C>>,
        from: Arrival,
        driver: &mut impl Driver<C, A>,
    ) -> Effect {
        debug_assert!(self.next_ready().is_none(), "H3: freed calls go first");
        let is_open = match (&self.ledger.waits, &*call) {
            (Some(waits), Some(call)) => {
                let is_open = waits.is_open_to(C::Ref::service(call));
                if const { Tables::of::<C>().has_keys_or_fair() } {
                    is_open && !(waits.gates.has_keys() && may_meet_key::<C>(call, &waits.gates))
                } else {
                    is_open
                }
            }
            _ => self.ledger.life.takes_steps(),
        };
        if !is_open && let Some(effect) = self.admit(call, from, driver) {
            return effect;
        }
        self.start(call, from.tag, driver)
    }

    /// Takes the step of what [`Ledger::next_ready`] has given.
    pub fn run(&mut self, ready: Ready, driver: &mut impl Driver<C, A>) -> Effect {
        let Ready::Held(id) = ready;
        let Some(request) = self.ledger.withdraw(id) else {
            gone("a call that is ready")
        };
        driver.take_up(request.caller, request.tag);
        let call = PackedCall::<C::Ref>::open(request.call);
        self.start(&mut Some(call), request.tag, driver)
    }

    /// Takes the step that ends a wait. H2: nothing holds or refuses it.
    #[inline(never)]
    pub fn wake(
        &mut self,
        wait: WaitId,
        mut why: Wakeup<'_>,
        driver: &mut impl Driver<C, A>,
    ) -> Effect {
        debug_assert!(self.next_ready().is_none(), "H3: freed calls go first");
        debug_assert!(!matches!(why, Wakeup::Reply(Branch(1..), _)));
        // F4: the first of a reply and an `after` ends the wait, and the other resumes nothing.
        let Some(waits) = self.ledger.end_wait(wait) else {
            if let Some(unused) = unused(why) {
                driver.discard(unused);
            }
            return Effect::Late;
        };
        let Some(counters) = &mut self.counters else {
            gone("a wait's counter")
        };
        if counters.is_sparse() {
            counters.compact(&waits.renumber_counters());
        }
        let Invocation {
            tag,
            state,
            counter,
            caller,
            ..
        } = waits.take_newest();
        driver.take_up(caller, tag);
        let Some(pc) = counters.take(counter) else {
            gone("a wait's counter")
        };
        let mut is_used = false;
        let effect = self.step(
            Source::Wait { state },
            tag,
            driver,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |object, step| {
                // P2: before the wait ends.
                let Some(pc) = object.holds(pc, step) else {
                    return Err(false_predicate(&C::WAITS[state as usize]).undermined());
                };
                is_used = true;
                object.resume(pc, Answer(why.reborrow()), step)
            },
        );
        if !is_used && let Some(unused) = unused(why) {
            driver.discard(unused);
        }
        effect
    }

    /// P1: generated code finds the initial state and the transition.
    #[inline(never)]
    fn start(
        &mut self,
        call: &mut Option<CallOf<C>>,
        tag: Tag,
        driver: &mut impl Driver<C, A>,
    ) -> Effect {
        let Some(typed) = call else { gone("a call") };
        let service = C::Ref::service(typed) as u32;
        self.step(
            Source::Call { service },
            tag,
            driver,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |object, step| match call.take() {
                Some(call) => object.start(call, step),
                None => gone("a call"),
            },
        )
    }

    /// Holds or refuses a call, unless it may start.
    #[inline(never)]
    fn admit(
        &mut self,
        call: &mut Option<CallOf<C>>,
        from: Arrival,
        driver: &mut impl Driver<C, A>,
    ) -> Option<Effect> {
        let Some(typed) = call else { gone("a call") };
        let verdict = if const { Tables::of::<C>().has_keys_or_fair() } {
            self.ledger.judge(&Keys::<C>(typed), from)
        } else {
            self.ledger.judge(&NoKeys(C::Ref::service(typed)), from)
        };
        if let Verdict::Start = verdict {
            return None;
        }
        let call = PackedCall::<C::Ref>::take(call);
        Some(match verdict {
            Verdict::Hold(keys) => {
                Effect::Held(self.ledger.hold(call, from, driver.caller(), keys))
            }
            verdict => {
                driver.discard(self.ledger.turn_away(call, verdict, driver.identity()));
                Effect::Refused
            }
        })
    }

    /// Ends the object at once. `reason` completes a sentence that begins with "the object".
    pub fn end(&mut self, object: &Identity, reason: &str) -> Vec<Abandoned<A>> {
        (self.ledger).end(object, reason, Box::new(self.counters.take()))
    }

    /// A call, if it is still held.
    pub fn held_call(&self, id: HeldId) -> Option<&CallOf<C>> {
        let call = &*self.held(id)?.call as &dyn std::any::Any;
        Some(&call.downcast_ref::<PackedCall<C::Ref>>()?.0)
    }

    /// The attributes of an object that has neither failed nor been stopped.
    pub fn attributes(&self, object: &Identity) -> Result<&C, Fault> {
        match &self.attributes {
            Some(attributes) if self.ledger.life.takes_steps() => Ok(attributes),
            _ => Err(self.ledger.life.gone(object)),
        }
    }

    /// Hands out the attributes of an object that has ended, once.
    pub fn take_attributes(&mut self, object: &Identity) -> Result<C, Fault> {
        debug_assert!(!self.ledger.life.takes_steps());
        match self.attributes.take() {
            Some(attributes) => Ok(attributes),
            None => Err(self.ledger.life.gone(object)),
        }
    }

    /// The attributes, for a driver that is dropping the object or starting it afresh.
    pub fn abandon_attributes(&mut self) -> Option<C> {
        self.attributes.take()
    }

    /// F3: ends a [restart](Ledger::begin_restart), and tells whether the object goes on. If it has
    /// been ended since, `fresh` is what a stop gives.
    pub fn restart(&mut self, fresh: C) -> bool {
        fill(&mut self.attributes, fresh);
        self.ledger.life.revive()
    }
}

/// F6: an answer that no step looks at.
#[cold]
fn unused<A>(why: Wakeup<'_>) -> Option<Unused<A>> {
    match why {
        Wakeup::Reply(_, reply) => reply.take_any().map(Unused::Reply),
        Wakeup::Fault(_, fault) => Some(Unused::Fault(fault)),
        Wakeup::After => None,
    }
}
