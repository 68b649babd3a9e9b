//! [`Class`], for any generated object.

use std::any::{Any, TypeId};
use std::fmt;
use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};

use stdgen_runtime::codegen::{Derives, Event, Object, Protocol};
use stdgen_runtime::driver::{
    self, Branch, CallOf, Effect, Hold, Machine, Origin, Packed, Payload, Pending, Ready, Request,
    Scope, Snapshot, Value, WaitId, Wakeup, text,
};

use super::host::{CheckerHost, Letter, Outputs};
use super::{Class, Context, Diagram, Ending, Examination, Input, Outgoing, Step};
use crate::cause::Cause;
use crate::system::{Call, Caller, Waiting};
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

/// An exclusion key need not be `Debug`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key<K>(K);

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

    fn payload(&self, reply: ValueId, values: &Values) -> Box<dyn Payload> {
        Box::new(Packed::<C::Ref>(Some(values.cloned(reply))))
    }

    fn step(&self, cx: Context<'_>, input: Input, declines: usize) -> Result<Step, Cause> {
        let derives = derives::<C>()?;
        let (mut machine, start) = match &input {
            Input::Arrive(call) | Input::Start(call) => {
                (admitting::<C>(&cx), Some(request::<C>(call, &cx)))
            }
            Input::Resume(..) => {
                // The spec's own exclusions could free a call that the search's exclusions hold.
                let held = Vec::new();
                (
                    Machine::from_snapshot(Snapshot {
                        held,
                        ..snapshot(&cx, &[])
                    }),
                    None,
                )
            }
        };
        let mut host = CheckerHost::new(cx.state, cx.directory, declines);
        let locked = driver::enter(Scope::Locked);
        let effect = match (input, start) {
            (Input::Arrive(_) | Input::Start(_), Some(request)) => {
                let arrival = machine.accept(request.tag, request.origin, usize::MAX);
                let arrival = arrival.expect("the object is running");
                match machine.next_ready() {
                    Some(ready) => machine.run(ready, &mut host),
                    None => machine.call(&mut Some(request.call), arrival, &mut host),
                }
            }
            (Input::Resume(position, mut event), _) => {
                let why = match &mut event {
                    Event::Ret(reply) => Wakeup::Reply(Branch::FIRST, &mut **reply),
                    Event::Fault(fault) => Wakeup::Fault(Branch::FIRST, fault.clone()),
                    Event::Timeout => Wakeup::After,
                };
                machine.wake(wait_id(position), why, &mut host)
            }
            (_, None) => unreachable!("a call has its request"),
        };
        drop(locked);
        let mut outputs = host.outputs;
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
            took_maybe: outputs.took_maybe,
        })
    }

    fn examine(&self, mut cx: Context<'_>) -> Examination {
        let state = cx.state;
        let broken = (state.pending.iter()).find_map(|it| check_wait::<C>(it, &mut cx).err());
        let mut examination = Examination {
            broken,
            ..Examination::default()
        };
        if state.held.is_empty() {
            return examination;
        }
        let mut machine = admitting::<C>(&cx);
        let freed = machine.next_ready();
        for (position, (id, call)) in machine.held_ids().into_iter().zip(&state.held).enumerate() {
            if freed == Some(Ready::Held(id)) {
                examination.freed = Some(position);
            }
            let mut blockers: Vec<_> = machine.blockers(id).collect();
            // The kernel's order is a hash map's, and would show in a deadlock's message.
            blockers.sort_by_key(|blocker| (blocker.wait.place, blocker.tag));
            let hold = Hold {
                object: cx.directory.get(state.object).identity.clone(),
                service: text::service_name::<C::Ref>(cx.values.get(call.call)),
                blockers,
            };
            examination.holds.push((call.thread.tag(), hold));
        }
        examination
    }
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
        (Effect::Waiting(..), None) => {
            let newest = after.pending.pop().expect("the invocation waits");
            Ending::Wait {
                state: C::wait_state(&newest.pc),
                pc: values.intern((derives.pc)(newest.pc)),
                keys: (newest.keys.into_iter())
                    .map(|key| values.intern(Box::new(Key(key))))
                    .collect(),
                calls_in_new_thread: outputs.calls_in_new_thread,
                may_time_out: outputs.may_time_out,
            }
        }
        (Effect::Held(_), None) => Ending::Held,
        (_, None) => unreachable!("only a pending invocation is resumed"),
    }
}

fn check_wait<C: Object>(waiting: &Waiting, cx: &mut Context<'_>) -> Result<(), Cause> {
    let wait = &C::WAITS[waiting.state];
    let Some((predicate, place)) = wait.predicate else {
        return Ok(());
    };
    let (attributes, pc) = (cx.values.get::<C>(cx.state.attributes), waiting.pc);
    let mut host = CheckerHost::new(cx.state, cx.directory, 0);
    let _locked = driver::enter(Scope::Locked);
    let holds = || driver::wait_holds(attributes, cx.values.cloned(pc), &mut host);
    let what = match catch_unwind(AssertUnwindSafe(holds)) {
        Ok(true) => return Ok(()),
        Ok(false) => "is false".to_owned(),
        Err(panic) => text::panic_text(&*panic),
    };
    let object = &cx.directory.get(cx.state.object).identity;
    let (service, state) = (text::waiting_service::<C>(wait), wait.name);
    Err(Cause::wrong(format!(
        "`{object}.{service}` waits in `{state}`, but [{predicate}] ({place}) {what}"
    )))
}

/// A machine that holds calls as the search's exclusions say.
fn admitting<C: Object>(cx: &Context<'_>) -> Machine<C, ()> {
    let snapshot = snapshot(cx, &cx.exclusions.dropped_keys);
    Machine::from_snapshot_excluding(snapshot, &cx.exclusions.waits)
}

fn snapshot<C: Object>(cx: &Context<'_>, dropped_keys: &[(usize, usize)]) -> Snapshot<C, ()> {
    let Context { state, values, .. } = cx;
    let pending = |(position, waiting): (usize, &Waiting)| Pending {
        wait: wait_id(position),
        tag: waiting.thread.tag(),
        caller: (),
        pc: values.cloned(waiting.pc),
        keys: (waiting.keys.iter().enumerate())
            .filter(|(key, _)| !dropped_keys.contains(&(waiting.state, *key)))
            .map(|(_, &key)| values.cloned::<Key<C::Key>>(key).0)
            .collect(),
    };
    Snapshot {
        attributes: Some(values.cloned(state.attributes)),
        ended: None,
        serial: state.pending.len() as u64,
        pending: state.pending.iter().enumerate().map(pending).collect(),
        held: (state.held.iter().map(|call| request::<C>(call, cx))).collect(),
    }
}

fn wait_id(position: usize) -> WaitId {
    WaitId {
        serial: position as u64,
        slot: position,
    }
}

fn request<C: Object>(call: &Call, cx: &Context<'_>) -> Request<CallOf<C>, ()> {
    let is_client = matches!(call.caller, Caller::Client(_) | Caller::ClientSend);
    Request {
        call: cx.values.cloned(call.call),
        tag: call.thread.tag(),
        origin: if is_client && !cx.exclusions.ignores_fairness {
            Origin::Client
        } else {
            Origin::Object
        },
        caller: (),
    }
}
