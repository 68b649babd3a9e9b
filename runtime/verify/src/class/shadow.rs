//! Admission under exclusions that a class does not declare.
//!
//! A class's exclusions are constants and generated code. So the kernel is given a stand-in class
//! instead, in which every exclusion is a key, and each call lists its own keys. H1, H3 and H5 then
//! apply to a varied spec as they would to its generated code.

use std::rc::Rc;

use stdgen_runtime::codegen::{
    Answer, Exclusion, Handle, Host, Next, Object, Outcome, Protocol, Service, Slot, Step,
    Transition, Wait,
};
use stdgen_runtime::driver::{Effect, Machine, Pending, Snapshot};

use super::host::CheckerHost;
use super::typed::{Key, arrive, examine_holds, request, wait_id};
use super::{Choices, Context, Examination};
use crate::exclusion::ArgumentKey;
use crate::system::{Call, Waiting};
use crate::value::{ByEquality, ValueId};

#[derive(Clone, PartialEq, Eq, Hash)]
enum Gate {
    All,
    Service(usize),
    /// A key that the class's own code has made.
    Declared(ValueId),
    /// The calls of a service that have these arguments.
    Arguments(usize, Vec<(&'static str, ValueId)>),
}

/// For each key, the excluded service's argument and the waiting service's.
type Pairs = Vec<(&'static str, &'static str)>;

struct Shadow;
struct ShadowRef(Handle<Self>);

struct ShadowCall {
    is_fair: bool,
    gates: Vec<Gate>,
    /// H5: the gates of `fair` services that its invocation could come to shut.
    prolongs: Vec<Gate>,
}

/// The effect of a call that arrives, if it is held.
pub fn hold<C: Object>(cx: &mut Context<'_>, call: Call) -> Option<Effect> {
    let (mut machine, mut shadow) = (machine::<C>(cx), Some(shadow_call::<C>(cx, call.call)));
    let mut choices = Choices::default();
    let effect = arrive(
        &mut machine,
        &mut shadow,
        call,
        &mut CheckerHost::new(cx.state, None, cx.directory, &mut choices),
    );
    matches!(effect, Effect::Held(_)).then_some(effect)
}

pub fn examine<C: Object>(cx: &mut Context<'_>) -> Examination {
    let mut examination = examine_holds(machine::<C>(cx), cx);
    for blocker in examination
        .holds
        .iter_mut()
        .flat_map(|(_, it)| &mut it.blockers)
    {
        let mut waits = cx
            .state
            .pending
            .iter()
            .filter(|it| it.thread.tag() == blocker.tag);
        if let Some(wait) = waits.next().map(|it| &C::WAITS[it.state]) {
            (blocker.wait, blocker.service) = (wait, C::Ref::SERVICES[wait.service].name);
        }
    }
    examination
}

fn machine<C: Object>(cx: &mut Context<'_>) -> Machine<Shadow, ()> {
    let state = cx.state;
    let pending = state
        .pending
        .iter()
        .enumerate()
        .map(|(position, waiting)| Pending {
            wait: wait_id(position),
            tag: waiting.thread.tag(),
            caller: (),
            pc: cx.rules.waits[waiting.state].is_reentrant,
            keys: shut_by(cx, waiting),
        });
    let pending = pending.collect();
    let held = state
        .held
        .iter()
        .map(|&it| request(it, shadow_call::<C>(cx, it.call)));
    Machine::from_snapshot(Snapshot {
        attributes: Some(Shadow),
        ended: None,
        serial: state.pending.len() as u64,
        pending,
        held: held.collect(),
    })
}

fn shut_by(cx: &mut Context<'_>, waiting: &Waiting) -> Vec<Gate> {
    let rules = &cx.rules.waits[waiting.state];
    let mut gates = Vec::from_iter(rules.excludes_all.then_some(Gate::All));
    gates.extend(rules.services.iter().copied().map(Gate::Service));
    gates.extend((rules.declared_keys.iter()).map(|&it| Gate::Declared(waiting.keys[it])));
    for key in &rules.added_keys {
        let origin = waiting
            .origin
            .expect("an invocation keeps its call for an added key");
        gates.push(by_arguments(
            cx,
            key.service,
            origin,
            vec![(key.argument, key.source)],
        ));
    }
    without_repeats(gates)
}

/// The gate of `service` whose keys are arguments of `call`.
fn by_arguments(cx: &mut Context<'_>, service: usize, call: ValueId, pairs: Pairs) -> Gate {
    let arguments = cx
        .directory
        .class(cx.state.object)
        .arguments(call, cx.values);
    let arguments = arguments.into_iter().map(|(name, value)| {
        (
            name,
            cx.values.intern(Box::new(Key(Rc::new(ByEquality(value))))),
        )
    });
    let arguments = Vec::from_iter(arguments);
    let value = |source| {
        arguments
            .iter()
            .find(|(name, _)| *name == source)
            .map(|it| it.1)
    };
    let keys = pairs
        .into_iter()
        .filter_map(|(key, source)| Some((key, value(source)?)));
    Gate::Arguments(service, keys.collect())
}

/// Each keyed exclusion of a wait state: its service, and its arguments if the class tells them.
/// They are empty for a key that is more than plain arguments.
fn keyed(cx: &Context<'_>, wait: usize) -> Vec<(usize, Option<Pairs>)> {
    let (rules, diagram) = (
        &cx.rules.waits[wait],
        cx.directory.class(cx.state.object).diagram(),
    );
    let declared = rules.declared_keys.iter().map(|&position| {
        let pairs = diagram.key(wait, position).map(<[_]>::to_vec);
        (rules.declared.excludes_by_key[position], pairs)
    });
    let added = |it: &ArgumentKey| (it.service, Some(vec![(it.argument, it.source)]));
    declared.chain(rules.added_keys.iter().map(added)).collect()
}

fn shadow_call<C: Object>(cx: &mut Context<'_>, call: ValueId) -> ShadowCall {
    let (rules, typed) = (cx.rules, cx.values.cloned(call));
    let service = C::Ref::service(&typed);
    let mut gates = vec![Gate::All, Gate::Service(service)];
    C::call_keys(&typed, |key| {
        gates.push(Gate::Declared(cx.values.intern(Box::new(Key(key)))))
    });
    for wait in 0..rules.waits.len() {
        for (_, pairs) in keyed(cx, wait).into_iter().filter(|it| it.0 == service) {
            let own = pairs.into_iter().flatten().map(|(key, _)| (key, key));
            gates.push(by_arguments(cx, service, call, own.collect()));
        }
    }
    let (mut prolongs, mut asks_class) = (Vec::new(), false);
    for (position, wait) in rules.waits_of(service) {
        let whole = (0..rules.is_fair.len()).filter(|&it| wait.excludes_whole(it));
        prolongs.extend(whole.filter(|&it| rules.is_fair[it]).map(Gate::Service));
        for (excluded, pairs) in keyed(cx, position)
            .into_iter()
            .filter(|it| rules.is_fair[it.0])
        {
            match pairs {
                Some(pairs) if pairs.is_empty() => prolongs.push(Gate::Service(excluded)),
                Some(pairs) => prolongs.push(by_arguments(cx, excluded, call, pairs)),
                None => asks_class = true,
            }
        }
    }
    if asks_class {
        C::prolongs(&typed, |exclusion| {
            prolongs.push(match exclusion {
                Exclusion::Service(service) => Gate::Service(service),
                Exclusion::Key(key) => Gate::Declared(cx.values.intern(Box::new(Key(key)))),
            });
        });
    }
    ShadowCall {
        is_fair: rules.is_fair[service],
        gates: without_repeats(gates),
        prolongs: without_repeats(prolongs),
    }
}

fn without_repeats(gates: Vec<Gate>) -> Vec<Gate> {
    let mut distinct = Vec::new();
    for gate in gates {
        distinct.extend(Some(gate).filter(|it| !distinct.contains(it)));
    }
    distinct
}

impl Protocol for ShadowRef {
    type Call = ShadowCall;
    type Reply = ();

    const NAME: &'static str = "Shadow";
    const SERVICES: &'static [Service] = &[
        Service::concurrent("plain"),
        Service::concurrent("fair").fair(),
    ];

    fn from_handle(handle: Handle<Self>) -> Self {
        Self(handle)
    }

    fn handle(&self) -> &Handle<Self> {
        &self.0
    }

    fn service(call: &ShadowCall) -> usize {
        call.is_fair.into()
    }

    fn unpack((): (), _: &mut Slot<'_>) {}
}

impl Object for Shadow {
    type Ref = ShadowRef;
    /// Whether the wait is `reentrant`.
    type Pc = bool;
    type Key = Gate;
    type Callees = ();

    const WAITS: &'static [Wait] = &[
        Wait::new(0, "Shut", "").excludes_by_key(&[0, 1]),
        Wait::new(0, "Reentrant", "")
            .excludes_by_key(&[0, 1])
            .reentrant(),
    ];
    const TRANSITIONS: &'static [Transition] = &[];

    fn wait_state(pc: &bool) -> usize {
        usize::from(*pc)
    }

    fn call_keys(call: &ShadowCall, each: impl FnMut(Gate)) {
        call.gates.iter().cloned().for_each(each);
    }

    fn prolongs(call: &ShadowCall, each: impl FnMut(Exclusion<Gate>)) {
        (call.prolongs.iter().cloned().map(Exclusion::Key)).for_each(each);
    }

    fn start(&mut self, _: ShadowCall, _: &mut Step<'_, Self, impl Host<Self>>) -> Outcome<Self> {
        Ok(Next::Done)
    }

    fn resume(
        &mut self,
        _: bool,
        _: Answer<'_>,
        _: &mut Step<'_, Self, impl Host<Self>>,
    ) -> Outcome<Self> {
        Ok(Next::Done)
    }
}
