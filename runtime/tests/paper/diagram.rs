//! Random diagrams, as data that the interpreter and the kernel both read.

use proptest::collection::vec;
use proptest::prelude::*;

pub const OBJECTS: usize = 3;
pub const SERVICES: usize = 4;
pub const CONCURRENT: usize = 3;
pub const FAIR: usize = 2;
pub const WAIT_STATES: usize = 2;

/// The plain exclusion sets that a wait state can have. `None` is `*`.
pub const PLAIN_SETS: [Option<&[usize]>; 6] = [
    Some(&[]),
    Some(&[]),
    Some(&[0]),
    Some(&[2]),
    Some(&[1, 3]),
    None,
];

/// Every call has two arguments, and fuel that ends recursion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Call {
    pub service: usize,
    pub arguments: [u8; 2],
    pub fuel: u8,
}

/// One diagram for each service.
pub type Class = Vec<Diagram>;

#[derive(Clone, Debug)]
pub struct Diagram {
    pub waits: Vec<WaitState>,
    /// Those of the initial state, and then those of each wait state.
    pub transitions: Vec<Vec<Transition>>,
}

#[derive(Clone, Debug)]
pub struct WaitState {
    /// An index into [`PLAIN_SETS`].
    pub plain: usize,
    pub keyed: Vec<Keyed>,
    pub reentrant: bool,
}

/// Excludes the calls of `service` whose argument `theirs` equals this invocation's `ours`.
#[derive(Clone, Copy, Debug)]
pub struct Keyed {
    pub service: usize,
    pub theirs: usize,
    pub ours: usize,
}

#[derive(Clone, Debug)]
pub struct Transition {
    /// Enabled when the attribute is a multiple of this. A state's last transition always is.
    pub divisor: u32,
    /// Mixed into the attribute, so that the attribute tells the order of steps.
    pub salt: u32,
    pub sends_to: Vec<usize>,
    /// The wait state, the object and the service of a closing `call`.
    pub call: Option<(usize, usize, usize)>,
}

pub fn class() -> impl Strategy<Value = Class> {
    let keyed = (0..SERVICES, 0..2usize, 0..2usize).prop_map(|(service, theirs, ours)| Keyed {
        service,
        theirs,
        ours,
    });
    let wait = (0..PLAIN_SETS.len(), vec(keyed, 0..4), any::<bool>()).prop_map(
        |(plain, keyed, reentrant)| WaitState {
            plain,
            keyed,
            reentrant,
        },
    );
    let call = proptest::option::weighted(0.6, (0..WAIT_STATES, 0..OBJECTS, 0..CONCURRENT));
    let transition = (2..4u32, 1..1000u32, vec(0..OBJECTS, 0..2), call).prop_map(
        |(divisor, salt, sends_to, call)| Transition {
            divisor,
            salt,
            sends_to,
            call,
        },
    );
    let transitions = vec(vec(transition, 1..3), WAIT_STATES + 1);
    let diagram = (vec(wait, WAIT_STATES), transitions)
        .prop_map(|(waits, transitions)| Diagram { waits, transitions });
    vec(diagram, SERVICES)
}

/// What a transition does, apart from all bookkeeping.
pub struct Firing {
    pub sends: Vec<(usize, Call)>,
    /// The invocation's arguments and remaining fuel, its wait state, and whom it calls how.
    pub waits: Option<(Call, usize, usize, Call)>,
}

/// Takes the first enabled transition out of `state`, which is `None` for the initial state.
pub fn fire(
    class: &Class,
    attribute: &mut u32,
    invocation: Call,
    state: Option<usize>,
    input: u32,
) -> Firing {
    let choices = &class[invocation.service].transitions[state.map_or(0, |wait| wait + 1)];
    let enabled = choices
        .iter()
        .find(|it| attribute.is_multiple_of(it.divisor));
    let transition = enabled.unwrap_or(&choices[choices.len() - 1]);
    *attribute = (*attribute * 31 + transition.salt + input) % 100_003;

    let Some(fuel) = invocation.fuel.checked_sub(1) else {
        return Firing {
            sends: Vec::new(),
            waits: None,
        };
    };
    let call = |service| Call {
        service,
        arguments: [invocation.arguments[1], (*attribute % 3) as u8],
        fuel,
    };
    let rest = Call { fuel, ..invocation };
    Firing {
        sends: (transition.sends_to.iter().map(|&to| (to, call(CONCURRENT)))).collect(),
        waits: (transition.call).map(|(state, to, service)| (rest, state, to, call(service))),
    }
}

/// A message, as the paper has it. A client is `None`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message {
    pub sender: Option<usize>,
    pub receiver: Option<usize>,
    pub tag: u64,
    pub content: Content,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Call(Call),
    Ret(u32),
}
