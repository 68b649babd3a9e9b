//! [`Class`], for any generated object.

use std::any::{Any, TypeId};
use std::fmt;
use std::hint::black_box;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};

use stdgen_runtime::Fault;
use stdgen_runtime::codegen::{Arguments, Derives, Object, Protocol, WaitKind};
use stdgen_runtime::driver::{
    self, Abandoned, Branch, CallOf, Effect, Hold, Machine, Origin, Packed, Payload, Pending,
    Ready, Request, Scope, Snapshot, Value, WaitId, Wakeup, text,
};

use super::host::{CheckerHost, Letter, Outputs};
use super::{
    Choices, Class, Context, Diagram, Ending, Examination, Input, NewWait, Outgoing, Step, Waking,
    shadow,
};
use crate::cause::Cause;
use crate::quiet::Quiet;
use crate::system::{Call, Waiting};
use crate::value::{ValueId, Values};

struct Typed<C>(PhantomData<fn() -> C>);

pub fn of<C: Object>() -> &'static dyn Class {
    &Typed::<C>(PhantomData)
}

pub fn derives<C: Object>() -> Result<Derives<C>, Cause> {
    C::DERIVES.ok_or_else(|| {
        let name = C::Ref::NAME;
        Cause::unfit(format!(
            "the checker cannot copy and compare a `{name}`; \
             put `#[derive(Clone, Debug, PartialEq, Eq, Hash)]` on `object {name}`"
        ))
    })
}

/// An exclusion's key, which is known by `==` alone and need not be `Debug`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key<K>(pub K);

impl<K> fmt::Debug for Key<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a key")
    }
}

impl<C: Object> Class for Typed<C> {
    fn diagram(&self) -> Diagram {
        Diagram {
            id: TypeId::of::<C>(),
            name: C::Ref::NAME,
            services: C::Ref::SERVICES,
            waits: C::WAITS,
            transitions: C::TRANSITIONS,
            facts: C::FACTS,
        }
    }

    fn adopt_call(&self, call: Box<dyn Any>) -> Option<Box<dyn Value>> {
        Some((C::DERIVES?.call)(*call.downcast().ok()?))
    }

    fn service(&self, call: ValueId, values: &Values) -> usize {
        C::Ref::service(values.get(call))
    }

    fn call_text(&self, call: ValueId, values: &Values) -> String {
        text::call_text::<C::Ref>(values.get(call))
    }

    fn arguments(&self, call: ValueId, values: &Values) -> Vec<(&'static str, Box<dyn Value>)> {
        C::arguments(values.cloned(call), Arguments::default()).0
    }

    fn payload(&self, reply: ValueId, values: &Values) -> Box<dyn Payload> {
        Box::new(Packed::<C::Ref>(Some(values.cloned(reply))))
    }

    fn step(
        &self,
        mut cx: Context<'_>,
        input: Input,
        choices: &mut Choices,
    ) -> Result<Step, Cause> {
        let derives = derives::<C>()?;
        let (machine, effect, mut outputs) = drive::<C>(&mut cx, input, choices);
        if let Some(cause) = outputs.unfit.take() {
            return Err(cause);
        }
        let mut after = machine.into_snapshot();
        let ending = ending(effect, &mut outputs, &mut after, &derives, cx.values);
        let attributes = after.attributes.expect("nothing takes the attributes out");
        let mut post = |letter: Letter| {
            let (to, call) = cx.directory.address(&letter.to, letter.call)?;
            Ok(Outgoing {
                to,
                call: cx.values.intern(call),
                through_interface: letter.through_interface,
            })
        };
        let sends = outputs.sends.into_iter().map(&mut post);
        Ok(Step {
            sends: sends.collect::<Result<_, Cause>>()?,
            call: outputs.call.map(post).transpose()?,
            spawned: (outputs.spawned.into_iter())
                .map(|(id, attributes)| (id, cx.values.intern(attributes)))
                .collect(),
            attributes: cx.values.intern((derives.attributes)(attributes)),
            ending,
            transition: outputs.transition,
            passed: choices.passed,
        })
    }

    fn examine(&self, mut cx: Context<'_>) -> Examination {
        let state = cx.state;
        let mut examination = match (state.held.is_empty(), cx.rules.is_varied) {
            (true, _) => Examination::default(),
            (false, false) => examine_holds(machine::<C>(&cx), &cx),
            (false, true) => shadow::examine::<C>(&mut cx),
        };
        examination.broken =
            (state.pending.iter()).find_map(|it| check_wait::<C>(it, &mut cx).err());
        examination
    }

    fn abandon(&self, cx: Context<'_>, reason: &str) -> Vec<Fault> {
        let identity = &cx.directory.get(cx.state.object).identity;
        let abandoned = machine::<C>(&cx).end(identity, reason).into_iter();
        let faults = abandoned.filter_map(|it| match it {
            Abandoned::Pending { fault, .. } | Abandoned::Held(_, _, fault) => Some(fault),
            Abandoned::Values(_) => None,
        });
        faults.collect()
    }

    /// This is compiled in the crate that spawns a `C`, and `Add::add` takes on that crate's setting.
    fn checks_overflow(&self) -> bool {
        let _quiet = Quiet::begin();
        catch_unwind(|| black_box(std::ops::Add::add(black_box(u8::MAX), 1))).is_err()
    }
}

/// Has the kernel take one step, through the same three functions as every driver.
///
/// Where a search varies the exclusions, [`shadow`] decides what is held, and the class's own machine
/// gets only the invocation that takes the step.
fn drive<C: Object>(
    cx: &mut Context<'_>,
    input: Input,
    choices: &mut Choices,
) -> (Machine<C, ()>, Effect, Outputs) {
    let (state, is_varied) = (cx.state, cx.rules.is_varied);
    let mut snapshot = snapshot::<C>(cx);
    let mut input = input;
    if is_varied {
        snapshot.held.clear();
        let is_resumed = |at| matches!(input, Input::Resume(position, _) if position == at);
        snapshot.pending.retain(|it| is_resumed(it.wait.slot));
        match input {
            Input::Arrive(call) if let Some(held) = shadow::hold::<C>(cx, call) => {
                return (Machine::from_snapshot(snapshot), held, Outputs::default());
            }
            Input::Release(position) => input = Input::Arrive(state.held[position]),
            Input::Arrive(_) | Input::Resume(..) => {}
        }
    }
    let mut machine = Machine::from_snapshot(snapshot);
    let (values, directory) = (&*cx.values, &*cx.directory);
    let (mut call, mut reply, mut fault) = (None, None, None);
    match input {
        Input::Arrive(it) => call = Some(values.cloned(it.call)),
        Input::Resume(_, Waking::Reply(from, it)) => {
            reply = Some(directory.class(from).payload(it, values));
        }
        Input::Resume(_, Waking::Fault(it)) => fault = Some(values.cloned(it)),
        Input::Resume(_, Waking::After) | Input::Release(_) => {}
    }
    let mut host = CheckerHost::new(state, cx.youngest, cx.directory, choices);
    let _locked = driver::enter(Scope::Locked);
    let effect = match input {
        Input::Arrive(it) => arrive(&mut machine, &mut call, it, &mut host),
        Input::Release(_) => {
            let ready = machine
                .next_ready()
                .expect("only what is ready is released");
            machine.run(ready, &mut host)
        }
        Input::Resume(position, _) => {
            let why = match (&mut reply, fault) {
                (Some(reply), _) => Wakeup::Reply(Branch::FIRST, &mut **reply),
                (_, Some(fault)) => Wakeup::Fault(Branch::FIRST, fault),
                (None, None) => Wakeup::After,
            };
            machine.wake(wait_id(position), why, &mut host)
        }
    };
    (machine, effect, host.outputs)
}

pub(super) fn arrive<C: Object>(
    machine: &mut Machine<C, ()>,
    call: &mut Option<CallOf<C>>,
    from: Call,
    host: &mut CheckerHost<'_>,
) -> Effect {
    let arrival = machine.accept(from.thread.tag(), origin(from), usize::MAX);
    machine.call(
        call,
        arrival.expect("a running object with room takes every call"),
        host,
    )
}

fn ending<C: Object>(
    effect: Effect,
    outputs: &mut Outputs,
    after: &mut Snapshot<C, ()>,
    derives: &Derives<C>,
    values: &mut Values,
) -> Ending {
    match (effect, outputs.answer.take()) {
        (Effect::Failed, Some(Err(fault))) => Ending::Failed(fault),
        (_, Some(answer)) => Ending::Answer(answer.map(|reply| Some(values.intern(reply?)))),
        (Effect::Waiting(_, kind), None) => {
            let newest = after.pending.pop().expect("the invocation waits");
            Ending::Wait(NewWait {
                state: C::wait_state(&newest.pc),
                pc: values.intern((derives.pc)(newest.pc)),
                keys: (newest.keys.into_iter())
                    .map(|key| values.intern(Box::new(Key(key))))
                    .collect(),
                calls_in_new_thread: outputs.calls_in_new_thread,
                may_time_out: outputs.may_time_out,
                is_pause: kind == WaitKind::Pause,
            })
        }
        (Effect::Held(_), None) => Ending::Held,
        (_, None) => unreachable!("only a pending invocation is resumed"),
    }
}

/// H3 and H6: what is ready, and who keeps each held call out.
pub(super) fn examine_holds<C: Object>(
    mut machine: Machine<C, ()>,
    cx: &Context<'_>,
) -> Examination {
    let (resident, mut examination) = (cx.directory.get(cx.state.object), Examination::default());
    let ready = machine.next_ready();
    for (position, (id, call)) in machine
        .held_ids()
        .into_iter()
        .zip(&cx.state.held)
        .enumerate()
    {
        if ready == Some(Ready::Held(id)) {
            examination.ready = Some(position);
        }
        let mut blockers: Vec<_> = machine.blockers(id).collect();
        // The kernel's order is a hash map's, and would show in a deadlock's message.
        blockers.sort_by_key(|blocker| (blocker.wait.place, blocker.tag));
        let service = resident.class.service(call.call, cx.values);
        let hold = Hold {
            object: resident.identity.clone(),
            service: resident.class.diagram().services[service].name,
            blockers,
        };
        examination.holds.push((call.thread.tag(), hold));
    }
    examination
}

fn check_wait<C: Object>(waiting: &Waiting, cx: &mut Context<'_>) -> Result<(), Cause> {
    let wait = &C::WAITS[waiting.state];
    let Some((predicate, place)) = wait.predicate else {
        return Ok(());
    };
    let (attributes, pc) = (cx.values.get::<C>(cx.state.attributes), waiting.pc);
    let mut choices = Choices::default();
    let mut host = CheckerHost::new(cx.state, None, cx.directory, &mut choices);
    let _locked = driver::enter(Scope::Locked);
    let holds = || driver::wait_holds(attributes, cx.values.cloned(pc), &mut host);
    let what = match catch_unwind(AssertUnwindSafe(holds)) {
        Ok(true) => return Ok(()),
        Ok(false) => "is false".to_owned(),
        Err(panic) => text::panic_text(&*panic),
    };
    let object = &cx.directory.get(cx.state.object).identity;
    let (service, state) = (C::Ref::SERVICES[wait.service].name, wait.name);
    Err(Cause::wrong(format!(
        "`{object}.{service}` waits in `{state}`, but [{predicate}] ({place}) {what}"
    )))
}

fn machine<C: Object>(cx: &Context<'_>) -> Machine<C, ()> {
    Machine::from_snapshot(snapshot(cx))
}

fn snapshot<C: Object>(cx: &Context<'_>) -> Snapshot<C, ()> {
    let Context { state, values, .. } = cx;
    let pending = |(position, waiting): (usize, &Waiting)| Pending {
        wait: wait_id(position),
        tag: waiting.thread.tag(),
        caller: (),
        pc: values.cloned(waiting.pc),
        keys: (waiting
            .keys
            .iter()
            .map(|&key| values.cloned::<Key<C::Key>>(key).0))
        .collect(),
    };
    Snapshot {
        attributes: Some(values.cloned(state.attributes)),
        ended: None,
        serial: state.pending.len() as u64,
        pending: state.pending.iter().enumerate().map(pending).collect(),
        held: (state
            .held
            .iter()
            .map(|&it| request(it, values.cloned(it.call))))
        .collect(),
    }
}

pub(super) fn wait_id(position: usize) -> WaitId {
    WaitId {
        serial: position as u64,
        slot: position,
    }
}

fn origin(call: Call) -> Origin {
    match call.caller.is_client() {
        true => Origin::Client,
        false => Origin::Object,
    }
}

pub(super) fn request<M>(from: Call, call: M) -> Request<M, ()> {
    Request {
        call,
        tag: from.thread.tag(),
        origin: origin(from),
        caller: (),
    }
}
