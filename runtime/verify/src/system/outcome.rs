//! What one message can do to one object.

use std::ops::Range;

use stdgen_runtime::codegen::Event;
use stdgen_runtime::{Fault, FaultKind};

use super::{
    Answer, Body, Call, Caller, Client, Injection, Message, ObjectState, Party, System, Thread,
    WaitName, Waiting,
};
use crate::cause::Cause;
use crate::class::{Ending, Input, ObjectId, Outgoing, Step};
use crate::table::Id;
use crate::value::ValueId;

/// The first this many distinct steps are all run twice, and one in [`RERUN_EVERY`] of the rest.
const RERUN_FIRST: usize = 4096;
const RERUN_EVERY: usize = 16;

#[derive(Clone)]
pub struct Outcome {
    pub object: Id<ObjectState>,
    /// In the order of sending.
    pub posts: Vec<Id<Message>>,
    pub spawned: Vec<Id<ObjectState>>,
    pub to_client: Option<(Client, Answer)>,
    pub failure: Option<Cause>,
    pub reception: Reception,
    pub transition: Option<usize>,
    /// The wait that the step begins.
    pub wait: Option<Id<WaitName>>,
    /// A `maybe` was passed over, which the runtime never does.
    pub declined: bool,
    /// An injected fault took the place of the reply that came in.
    pub lost_reply: bool,
    /// What was done to the call that goes out.
    pub injection: Option<Injection>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reception {
    Started(Call),
    Held(Call),
    Resumed,
    /// The answer is for a wait that has timed out.
    Late,
}

impl Outcome {
    fn new(object: Id<ObjectState>, reception: Reception) -> Self {
        Self {
            object,
            posts: Vec::new(),
            spawned: Vec::new(),
            to_client: None,
            failure: None,
            reception,
            transition: None,
            wait: None,
            declined: false,
            lost_reply: false,
            injection: None,
        }
    }

    /// Whether it holds a step's call, and so has to look at other objects for a deadlock.
    #[inline]
    pub fn may_close_cycle(&self) -> bool {
        matches!(
            self.reception,
            Reception::Held(Call {
                caller: Caller::Wait { .. },
                ..
            })
        )
    }

    #[inline]
    pub fn faults(&self) -> u32 {
        u32::from(self.lost_reply) + u32::from(self.injection.is_some())
    }
}

/// An object state, a message, and whether a fault may be injected, packed to be quick to look up.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct StepKey(u64);

impl StepKey {
    #[inline]
    fn new(object: Id<ObjectState>, message: Id<Message>, may_inject: bool) -> Self {
        Self(u64::from(object.0) << 33 | u64::from(message.0) << 1 | u64::from(may_inject))
    }
}

/// An invocation that is about to take a step.
struct Turn {
    /// The object without that invocation.
    rest: ObjectState,
    thread: Thread,
    caller: Caller,
    reception: Reception,
}

impl System<'_> {
    /// Positions in [`Self::outcomes`].
    #[inline]
    pub(super) fn outcomes_of(
        &mut self,
        object: Id<ObjectState>,
        message: Id<Message>,
        may_inject: bool,
    ) -> Range<u32> {
        match self.steps.get(&StepKey::new(object, message, may_inject)) {
            Some(known) => known.clone(),
            None => self.find_outcomes(object, message, may_inject),
        }
    }

    #[cold]
    fn find_outcomes(
        &mut self,
        object: Id<ObjectState>,
        message: Id<Message>,
        may_inject: bool,
    ) -> Range<u32> {
        let body = self.mail[message].body;
        let mut found = self.receive(object, body);
        if may_inject {
            self.inject(object, body, &mut found);
        }
        self.heap += (found.iter().map(|it| size_of_val(&*it.posts))).sum::<usize>();
        let start = self.outcomes.len() as u32;
        self.outcomes.extend(found);
        let range = start..self.outcomes.len() as u32;
        (self.steps).insert(StepKey::new(object, message, may_inject), range.clone());
        range
    }

    /// One outcome for each way through the `maybe`s, the runtime's first.
    pub(super) fn receive(&mut self, object: Id<ObjectState>, body: Body) -> Vec<Outcome> {
        let before = self.objects[object].clone();
        let Some(turn) = Turn::new(&before, body) else {
            let mut after = before;
            (after.expired).retain(|&name| !matches!(body, Body::Answer(late, _) if late == name));
            return vec![Outcome::new(self.intern_object(after), Reception::Late)];
        };
        let mut found = Vec::new();
        for declines in 0.. {
            let step = match self.run_twice_at_times(&before, body, declines) {
                Ok(step) => step,
                Err(cause) => {
                    let mut outcome = Outcome::new(object, turn.reception);
                    outcome.failure = Some(cause);
                    found.push(outcome);
                    break;
                }
            };
            let has_alternatives = step.took_maybe;
            let is_enabled = step.transition.is_some() || matches!(step.ending, Ending::Failed(_));
            if declines == 0 || is_enabled {
                let mut outcome = self.conclude(object, &turn, step);
                outcome.declined = declines > 0;
                found.push(outcome);
            }
            if !has_alternatives {
                break;
            }
        }
        found
    }

    fn run_twice_at_times(
        &mut self,
        before: &ObjectState,
        body: Body,
        declines: usize,
    ) -> Result<Step, Cause> {
        let step = self.run(before, body, declines)?;
        let count = self.steps.len();
        let is_spot_checked = count < RERUN_FIRST || count.is_multiple_of(RERUN_EVERY);
        if is_spot_checked && self.run(before, body, declines)? != step {
            let resident = self.directory.get(before.object);
            let transitions = resident.class.diagram().transitions;
            let place = (step.transition).map_or(String::new(), |taken| {
                format!(" ({})", transitions[taken].place)
            });
            return Err(Cause::unfit(format!(
                "a step of `{}`{place} gave another result when it was run again; a step may \
                 depend only on its object and its message, so put clocks, randomness and I/O \
                 behind an interface",
                resident.identity
            )));
        }
        Ok(step)
    }

    fn run(&mut self, before: &ObjectState, body: Body, declines: usize) -> Result<Step, Cause> {
        let resume =
            |wait, event| Input::Resume(before.position(wait).expect("the wait is pending"), event);
        let input = match body {
            Body::Call(call) => Input::Arrive(call),
            Body::Release(position) => Input::Start(before.held[position]),
            Body::Timeout(wait) => resume(wait, Event::Timeout),
            Body::Answer(wait, Answer::Fault(fault)) => {
                resume(wait, Event::Fault(self.values.cloned(fault)))
            }
            Body::Answer(wait, Answer::Reply(from, reply)) => {
                let reply = self.directory.class(from).payload(reply, &self.values);
                resume(wait, Event::Ret(reply))
            }
        };
        let class = self.directory.class(before.object);
        class.step(self.context(before), input, declines)
    }

    /// Addresses what a step puts out, and files the invocation.
    fn conclude(&mut self, before: Id<ObjectState>, turn: &Turn, step: Step) -> Outcome {
        let mut after = turn.rest.clone();
        let me = after.object;
        after.attributes = step.attributes;
        after.children += step.spawned.len() as u32;

        let mut outcome = Outcome::new(before, turn.reception);
        outcome.transition = step.transition;
        if let Some(taken) = step.transition {
            let class = self.class_of(me);
            self.classes[class].taken[taken] = true;
        }
        for (child, attributes) in step.spawned {
            let child = self.intern_object(ObjectState::new(child, attributes));
            outcome.spawned.push(child);
        }
        for send in step.sends {
            (outcome.posts).push(self.call_message(me, send, Thread::New, Caller::Send));
        }
        match step.ending {
            Ending::Failed(fault) => outcome.failure = Some(Cause::wrong(fault)),
            Ending::Answer(answer) => self.answer(me, turn.caller, answer, &mut outcome),
            Ending::Held => {
                if let Reception::Started(call) = turn.reception {
                    after.held.push(call);
                    outcome.reception = Reception::Held(call);
                }
            }
            Ending::Wait {
                state,
                pc,
                keys,
                calls_in_new_thread,
                may_time_out,
            } => {
                let name = self.name_wait(&after, turn.caller, pc);
                let thread = match turn.caller.is_nobody() {
                    true => Thread::Root(name),
                    false => turn.thread,
                };
                outcome.wait = Some(name);
                outcome.posts.extend(step.call.map(|call| {
                    let caller = Caller::Wait {
                        name,
                        through_interface: call.through_interface,
                    };
                    match calls_in_new_thread {
                        true => self.call_message(me, call, Thread::Forked(name), caller),
                        false => self.call_message(me, call, thread, caller),
                    }
                }));
                after.pending.push(Waiting {
                    name,
                    thread,
                    caller: turn.caller,
                    state,
                    pc,
                    keys,
                    may_time_out,
                    is_pause: step.call.is_none(),
                });
                after.pending.sort_by_key(|it| it.name);
            }
        }
        outcome.object = self.intern_object(after);
        if outcome.failure.is_none() {
            outcome.failure = self.objects.notes(outcome.object).broken.clone();
        }
        outcome
    }

    fn name_wait(&mut self, state: &ObjectState, caller: Caller, pc: ValueId) -> Id<WaitName> {
        let mut twin = 0;
        loop {
            let name = self.waits.intern(WaitName {
                object: state.object,
                caller,
                pc: caller.is_nobody().then_some(pc),
                twin,
            });
            if state.position(name).is_none() && !state.expired.contains(&name) {
                return name;
            }
            twin += 1;
        }
    }

    fn call_message(
        &mut self,
        from: ObjectId,
        outgoing: Outgoing,
        thread: Thread,
        caller: Caller,
    ) -> Id<Message> {
        self.mail.intern(Message {
            from: Party::Object(from),
            to: outgoing.to,
            ordered: !outgoing.through_interface,
            body: Body::Call(Call {
                call: outgoing.call,
                thread,
                caller,
            }),
        })
    }

    fn answer(
        &mut self,
        me: ObjectId,
        caller: Caller,
        answer: Result<Option<ValueId>, Fault>,
        outcome: &mut Outcome,
    ) {
        let answer = match answer {
            Ok(None) => return,
            Ok(Some(reply)) => Answer::Reply(me, reply),
            Err(fault) => {
                outcome.failure = failure_of(&fault, caller);
                Answer::Fault(self.values.intern(Box::new(fault)))
            }
        };
        match caller {
            Caller::Client(client) => outcome.to_client = Some((client, answer)),
            Caller::Wait {
                name,
                through_interface,
            } => (outcome.posts).push(self.answer_message(me, name, answer, !through_interface)),
            Caller::ClientSend | Caller::Send | Caller::CutOff => {}
        }
    }

    pub(super) fn answer_message(
        &mut self,
        from: ObjectId,
        wait: Id<WaitName>,
        answer: Answer,
        ordered: bool,
    ) -> Id<Message> {
        self.mail.intern(Message {
            from: Party::Object(from),
            to: self.waits[wait].object,
            ordered,
            body: Body::Answer(wait, answer),
        })
    }
}

/// Whether a fault on its way to `caller` fails the scenario there and then.
fn failure_of(fault: &Fault, caller: Caller) -> Option<Cause> {
    match (fault.kind(), caller) {
        (FaultKind::Violation | FaultKind::Panicked, _) => Some(Cause::wrong(fault)),
        (FaultKind::Deadlock | FaultKind::NotEnabled, Caller::Send | Caller::ClientSend) => Some(
            Cause::wrong(format!("no `on fault` handles this fault: {fault}")),
        ),
        _ => None,
    }
}

impl Turn {
    /// `None` for an answer that comes too late.
    fn new(before: &ObjectState, body: Body) -> Option<Self> {
        let mut rest = before.clone();
        let (thread, caller, reception) = match body {
            Body::Call(call) => (call.thread, call.caller, Reception::Started(call)),
            Body::Release(position) => {
                let call = rest.held.remove(position);
                (call.thread, call.caller, Reception::Started(call))
            }
            Body::Answer(wait, _) | Body::Timeout(wait) => {
                let waiting = rest.pending.remove(rest.position(wait)?);
                if matches!(body, Body::Timeout(_)) && !waiting.is_pause {
                    rest.expired.push(wait);
                    rest.expired.sort_unstable();
                }
                (waiting.thread, waiting.caller, Reception::Resumed)
            }
        };
        Some(Self {
            rest,
            thread,
            caller,
            reception,
        })
    }
}
