//! What one message can do to one object.

use stdgen_runtime::{Fault, FaultKind};

use super::eager::Sort;
use super::mishaps::is_injected;
use super::steps::StepKey;
use super::{
    Answer, Body, Call, Caller, Message, Mishap, ObjectState, Party, System, Thread, Ticket,
    WaitName, Waiting,
};
use crate::cause::Cause;
use crate::class::{Choices, Ending, Input, ObjectId, Outgoing, Passed, Step, Waking};
use crate::table::Id;
use crate::value::ValueId;

#[derive(Clone)]
pub struct Outcome {
    pub key: StepKey,
    pub object: Id<ObjectState>,
    /// In the order of sending.
    pub posts: Vec<Id<Message>>,
    pub spawned: Vec<Id<ObjectState>>,
    pub to_clients: Vec<(Ticket, Answer)>,
    pub failure: Option<Cause>,
    pub reception: Reception,
    pub transition: Option<usize>,
    /// The wait that the step begins.
    pub wait: Option<Id<WaitName>>,
    /// What the step has passed over, which the runtime never does.
    pub passed: Option<Passed>,
    /// What befell the message that came in.
    pub incoming: Option<Mishap>,
    /// What befell the call or the answer that goes out.
    pub outgoing: Option<Mishap>,
    /// Whether some run has it. Others have only been tried out.
    pub is_met: bool,
    /// `Some` if it might be taken ahead of all other moves.
    pub sort: Option<Id<Sort>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Reception {
    Started(Call),
    Held(Call),
    Resumed,
    /// The answer is for a wait that has ended.
    Late,
    /// A mishap, in which none of the object's code runs.
    NoStep,
}

impl Outcome {
    pub(super) fn new(key: StepKey, reception: Reception) -> Self {
        Self {
            key,
            object: key.object,
            posts: Vec::new(),
            spawned: Vec::new(),
            to_clients: Vec::new(),
            failure: None,
            reception,
            transition: None,
            wait: None,
            passed: None,
            incoming: None,
            outgoing: None,
            is_met: false,
            sort: None,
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

    pub fn mishaps(&self) -> impl Iterator<Item = Mishap> {
        self.incoming.into_iter().chain(self.outgoing)
    }

    #[inline]
    pub fn is_injected(&self) -> bool {
        self.incoming.is_some() || self.outgoing.is_some()
    }

    /// Whether all but the object itself would see no difference.
    pub(super) fn puts_out_the_same(&self, other: &Self) -> bool {
        (&self.posts, &self.spawned) == (&other.posts, &other.spawned)
            && (&self.to_clients, &self.failure) == (&other.to_clients, &other.failure)
            && (self.incoming, self.outgoing) == (other.incoming, other.outgoing)
    }
}

/// An invocation that is about to take a step.
struct Turn {
    /// The object without that invocation.
    rest: ObjectState,
    thread: Thread,
    caller: Caller,
    origin: Option<ValueId>,
    reception: Reception,
    input: Input,
}

impl System<'_> {
    /// One outcome for each way through the `maybe`s and `any of`s, the runtime's first.
    pub(super) fn receive(&mut self, key: StepKey, body: Body) -> Vec<Outcome> {
        let before = self.objects[key.object].clone();
        let Some(mut turn) = Turn::new(&before, body) else {
            let mut after = before;
            (after.expired).retain(|&name| !matches!(body, Body::Answer(late, _) if late == name));
            let object = self.intern_object(after);
            let mut outcome = Outcome::new(key, Reception::Late);
            if let Body::Answer(_, Answer::Reply(_, reply)) = body {
                self.drop_value(reply, &mut outcome);
            }
            return vec![Outcome { object, ..outcome }];
        };
        if let Body::Call(call) = body {
            self.note_start(&mut turn.rest, call);
        }
        match self.run(&before, turn.input, key.youngest) {
            Ok(steps) => (steps.into_iter().map(|it| self.conclude(key, &turn, it))).collect(),
            Err(cause) => vec![Outcome {
                failure: Some(cause),
                ..Outcome::new(key, turn.reception)
            }],
        }
    }

    /// Takes a step in every way that is open to it.
    pub(super) fn run(
        &mut self,
        before: &ObjectState,
        input: Input,
        youngest: Option<ObjectId>,
    ) -> Result<Vec<Step>, Cause> {
        let class = self.directory.class(before.object);
        let (mut steps, mut choices) = (Vec::new(), Choices::default());
        loop {
            let step = class.step(self.context(before, youngest), input, &mut choices)?;
            // The last enabled transition cannot be passed over.
            let is_enabled = step.transition.is_some() || matches!(step.ending, Ending::Failed(_));
            if step.passed != Some(Passed::Maybe) || is_enabled {
                steps.push(step);
            }
            if !choices.advance()? {
                break;
            }
        }
        let given = match input {
            Input::Arrive(call) => [Some(call.call), None],
            Input::Release(position) => [Some(before.held[position].call), None],
            Input::Resume(position, waking) => [Some(before.pending[position].pc), waking.reply()],
        };
        let given = given.into_iter().flatten().chain([before.attributes]);
        { given }.try_for_each(|value| self.values.is_unchanged(value))?;
        Ok(steps)
    }

    /// Addresses what a step puts out, and files the invocation.
    fn conclude(&mut self, key: StepKey, turn: &Turn, step: Step) -> Outcome {
        let mut after = turn.rest.clone();
        let me = after.object;
        after.attributes = step.attributes;
        after.children += step.spawned.len() as u32;

        let mut outcome = Outcome::new(key, turn.reception);
        (outcome.transition, outcome.passed) = (step.transition, step.passed);
        for (child, attributes) in step.spawned {
            let child = self.intern_object(ObjectState::new(child, attributes));
            outcome.spawned.push(child);
        }
        for send in step.sends {
            (outcome.posts).push(self.call_message(me, send, Thread::New, Caller::Send));
        }
        match step.ending {
            Ending::Failed(fault) => outcome.failure = Some(Cause::wrong(fault)),
            Ending::Answer(answer) => {
                self.answer(&mut after, turn.caller, turn.origin, answer, &mut outcome);
            }
            Ending::Held => {
                if let Reception::Started(call) = turn.reception {
                    after.held.push(call);
                    outcome.reception = Reception::Held(call);
                }
            }
            Ending::Wait(wait) => {
                let name = self.name_wait(&after, turn.caller, wait.pc);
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
                    match wait.calls_in_new_thread {
                        true => self.call_message(me, call, Thread::Forked(name), caller),
                        false => self.call_message(me, call, thread, caller),
                    }
                }));
                let class = self.class_of(me);
                let needs_origin = self.classes[class].rules.needs_origin(wait.state)
                    || (after.history.is_some() && turn.caller.is_client());
                after.pending.push(Waiting {
                    name,
                    thread,
                    caller: turn.caller,
                    state: wait.state,
                    pc: wait.pc,
                    keys: wait.keys,
                    origin: turn.origin.filter(|_| needs_origin),
                    may_time_out: wait.may_time_out,
                    is_pause: wait.is_pause,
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

    /// Ends the call `origin`. `Ok(None)` is the end of a concurrent service.
    pub(super) fn answer(
        &mut self,
        object: &mut ObjectState,
        caller: Caller,
        origin: Option<ValueId>,
        answer: Result<Option<ValueId>, Fault>,
        outcome: &mut Outcome,
    ) {
        let me = object.object;
        let unexplained =
            origin.and_then(|call| self.note_end(object, caller, call, &answer).err());
        let broken = (answer.as_ref().err()).and_then(|fault| failure_of(fault, caller));
        outcome.failure = outcome.failure.take().or(broken).or(unexplained);
        let answer = match answer {
            Ok(None) => return,
            Ok(Some(reply)) => Answer::Reply(me, reply),
            Err(fault) => Answer::Fault(self.values.intern(Box::new(fault))),
        };
        match caller {
            Caller::Client(ticket) => outcome.to_clients.push((ticket, answer)),
            Caller::Wait {
                name,
                through_interface,
            } => (outcome.posts).push(self.answer_message(me, name, answer, !through_interface)),
            Caller::ClientSend | Caller::Send | Caller::CutOff => {
                if let Answer::Reply(_, reply) = answer {
                    self.drop_value(reply, outcome);
                }
            }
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
        (FaultKind::Violation | FaultKind::Panicked, _) if !is_injected(fault) => {
            Some(Cause::wrong(fault))
        }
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
        let (wait, waking) = match body {
            Body::Call(call) => return Some(Self::start(rest, call, Input::Arrive(call))),
            Body::Release(position) => {
                let call = rest.held.remove(position);
                return Some(Self::start(rest, call, Input::Release(position)));
            }
            Body::Answer(wait, Answer::Reply(from, reply)) => (wait, Waking::Reply(from, reply)),
            Body::Answer(wait, Answer::Fault(fault)) => (wait, Waking::Fault(fault)),
            Body::Timeout(wait) => (wait, Waking::After),
            Body::Answer(_, Answer::Choice(_))
            | Body::Withdraw(_)
            | Body::GiveUp(_)
            | Body::Restart => unreachable!("only calls, answers and timeouts are received"),
        };
        let position = rest.position(wait)?;
        let waiting = rest.pending.remove(position);
        if matches!(waking, Waking::After) {
            rest.expire(&waiting);
        }
        Some(Self {
            rest,
            thread: waiting.thread,
            caller: waiting.caller,
            origin: waiting.origin,
            reception: Reception::Resumed,
            input: Input::Resume(position, waking),
        })
    }

    fn start(rest: ObjectState, call: Call, input: Input) -> Self {
        Self {
            rest,
            thread: call.thread,
            caller: call.caller,
            origin: Some(call.call),
            reception: Reception::Started(call),
            input,
        }
    }
}
