//! The same random diagrams as a class of the kernel, under the smallest possible driver.

use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

use stdgen_runtime::Fault;
use stdgen_runtime::codegen::{
    Answer, Entry, Event, Exclusion, Handle, Host, Next, Object, Outcome, Protocol, Service, Slot,
    Step, Transition, Wait,
};
use stdgen_runtime::driver::{
    AnswerTo, AnyOutput, Branch, CallThread, Driver, Identity, Key, Machine, Origin, Packed, Tag,
    Unused, WaitId, Wakeup,
};

use crate::diagram::{CONCURRENT, Call, Class, Content, FAIR, Message, PLAIN_SETS, fire};

pub struct Table {
    pub attribute: u32,
}

pub struct TableRef(Handle<Self>);

/// A call or an invocation carries its class, which generated code has compiled in.
pub type Carried = (Arc<Class>, Call);

fn reference(object: usize) -> TableRef {
    TableRef(Handle::keyed(Arc::new(Key {
        class: "Table".to_owned(),
        key: object.to_string(),
    })))
}

impl Protocol for TableRef {
    type Call = Carried;
    type Reply = u32;
    const NAME: &'static str = "Table";
    const SERVICES: &'static [Service] = &[
        Service::sequential("a"),
        Service::sequential("b"),
        Service::sequential("c").fair(),
        Service::concurrent("d"),
    ];

    fn from_handle(handle: Handle<Self>) -> Self {
        Self(handle)
    }

    fn handle(&self) -> &Handle<Self> {
        &self.0
    }

    fn service((_, call): &Carried) -> usize {
        call.service
    }

    fn unpack(reply: u32, slot: &mut Slot<'_>) {
        slot.fill(reply);
    }
}

/// Each plain set, without and with `reentrant`.
const WAITS: [Wait; PLAIN_SETS.len() * 2] = {
    // Any of them may have keys. The kernel only needs to know that, and not whose they are.
    let keyed = Wait::new(0, "Waiting", "random").excludes_by_key(&[0]);
    let mut waits = [keyed; PLAIN_SETS.len() * 2];
    let mut index = 0;
    while index < waits.len() {
        let wait = match PLAIN_SETS[index / 2] {
            Some(services) => waits[index].excludes(services),
            None => waits[index].excludes_all(),
        };
        waits[index] = if index % 2 == 1 {
            wait.reentrant()
        } else {
            wait
        };
        index += 1;
    }
    waits
};

impl Table {
    fn take(
        &mut self,
        (class, invocation): Carried,
        state: Option<usize>,
        input: u32,
        step: &mut Step<'_, Self, impl Host<Self>>,
    ) -> Next<Self> {
        let firing = fire(&class, &mut self.attribute, invocation, state, input);
        for (to, call) in firing.sends {
            step.send(&reference(to), (class.clone(), call));
        }
        match firing.waits {
            Some((invocation, state, to, call)) => {
                step.call(&reference(to), (class.clone(), call));
                Next::Wait(((class, invocation), state))
            }
            None if invocation.service == CONCURRENT => Next::Done,
            None => Next::Return(self.attribute),
        }
    }
}

impl Object for Table {
    type Ref = TableRef;
    type Pc = (Carried, usize);
    /// A service, one of its arguments, and that argument's value.
    type Key = (usize, usize, u8);
    type Callees = ();
    const WAITS: &'static [Wait] = &WAITS;
    const TRANSITIONS: &'static [Transition] = &[];

    fn wait_state(((class, call), state): &Self::Pc) -> usize {
        let wait = &class[call.service].waits[*state];
        wait.plain * 2 + usize::from(wait.reentrant)
    }

    fn call_keys((_, call): &Carried, mut each: impl FnMut(Self::Key)) {
        each((call.service, 0, call.arguments[0]));
        each((call.service, 1, call.arguments[1]));
    }

    fn prolongs((class, call): &Carried, mut each: impl FnMut(Exclusion<Self::Key>)) {
        for wait in &class[call.service].waits {
            if PLAIN_SETS[wait.plain].is_none_or(|set| set.contains(&FAIR)) {
                each(Exclusion::Service(FAIR));
            }
            for key in wait.keyed.iter().filter(|key| key.service == FAIR) {
                each(Exclusion::Key((FAIR, key.theirs, call.arguments[key.ours])));
            }
        }
    }

    fn enter(
        &self,
        pc: Self::Pc,
        _: &Step<'_, Self, impl Host<Self>>,
        entry: &mut Entry<'_, Self::Key>,
    ) -> Self::Pc {
        let ((class, call), state) = &pc;
        for key in &class[call.service].waits[*state].keyed {
            entry.exclude((key.service, key.theirs, call.arguments[key.ours]));
        }
        pc
    }

    fn start(
        &mut self,
        call: Carried,
        step: &mut Step<'_, Self, impl Host<Self>>,
    ) -> Outcome<Self> {
        Ok(self.take(call, None, 0, step))
    }

    fn resume(
        &mut self,
        (invocation, state): Self::Pc,
        answer: Answer<'_>,
        step: &mut Step<'_, Self, impl Host<Self>>,
    ) -> Outcome<Self> {
        let Event::Ret(value) = answer.open()? else {
            panic!("only replies are sent");
        };
        Ok(self.take(invocation, Some(state), value, step))
    }
}

/// Turns what the kernel says of one step into messages.
struct Buffer<'a> {
    object: usize,
    tags: &'a mut u64,
    caller: Address,
    tag: Tag,
    call: Option<(usize, Call)>,
    outputs: Vec<Addressed>,
}

impl Buffer<'_> {
    fn put_out(&mut self, (receiver, wait): Address, tag: u64, content: Content) {
        let message = Message {
            sender: Some(self.object),
            receiver,
            tag,
            content,
        };
        self.outputs.push((message, wait));
    }
}

fn output<P: Protocol>(to: &Handle<P>, call: &dyn Any) -> (usize, Call) {
    let Identity::Keyed(key) = to.identity() else {
        panic!("all references are keyed");
    };
    (
        key.key.parse().unwrap(),
        call.downcast_ref::<Carried>().unwrap().1,
    )
}

impl Host<Table> for Buffer<'_> {
    fn me(&self) -> Handle<TableRef> {
        panic!("no diagram uses `me`")
    }

    fn identity(&self) -> Identity {
        panic!("no step faults")
    }

    fn checks(&self) -> bool {
        true
    }

    fn send<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        let (to, call) = output(to, &call);
        *self.tags += 1;
        self.put_out((Some(to), None), *self.tags, Content::Call(call));
    }

    fn call<P: Protocol>(&mut self, to: &Handle<P>, call: P::Call) {
        self.call = Some(output(to, &call));
    }

    fn spawn<D: Object>(&mut self, _: D) -> Handle<D::Ref> {
        panic!("no diagram spawns")
    }

    fn send_any(&mut self, _: Box<dyn AnyOutput>) {
        panic!("no diagram calls a method")
    }
}

impl Driver<Table, Address> for Buffer<'_> {
    fn caller(&mut self) -> Address {
        self.caller
    }

    fn take_up(&mut self, caller: Address, tag: Tag) {
        (self.caller, self.tag) = (caller, tag);
    }

    fn answer(&mut self, answer: Result<Option<u32>, Fault>) {
        if let Some(reply) = answer.unwrap() {
            self.put_out(self.caller, self.tag.0, Content::Ret(reply));
        }
    }

    fn route(&mut self, to: AnswerTo, thread: CallThread) {
        let (CallThread::Same(tag), Some((callee, call))) = (thread, self.call) else {
            panic!("the diagrams have no timeouts or interfaces");
        };
        self.put_out((Some(callee), Some(to.wait())), tag.0, Content::Call(call));
    }

    fn timer(&mut self, _: WaitId, _: Duration) {
        panic!("no diagram has an `after`")
    }

    fn discard(&mut self, _: Unused<Address>) {
        panic!("no message is late or refused")
    }
}

/// The caller, and the wait in which it expects the reply.
pub type Address = (Option<usize>, Option<WaitId>);

/// A message with the wait that it comes from or goes to.
pub type Addressed = (Message, Option<WaitId>);

pub struct Driven {
    pub id: usize,
    pub machine: Machine<Table, Address>,
}

impl Driven {
    pub fn receive(
        &mut self,
        class: &Arc<Class>,
        (message, wait): Addressed,
        tags: &mut u64,
    ) -> Vec<Addressed> {
        let mut buffer = self.buffer((message.sender, wait), Tag(message.tag), tags);
        match message.content {
            Content::Call(call) => {
                let origin = message.sender.map_or(Origin::Client, |_| Origin::Object);
                let arrival = self.machine.accept(buffer.tag, origin, usize::MAX).unwrap();
                (self.machine).call(&mut Some((class.clone(), call)), arrival, &mut buffer)
            }
            Content::Ret(value) => {
                let why = Wakeup::Reply(Branch::FIRST, &mut Packed::<TableRef>(Some(value)));
                self.machine.wake(wait.unwrap(), why, &mut buffer)
            }
        };
        let mut outputs = buffer.outputs;
        outputs.extend(self.start_all(tags));
        outputs
    }

    pub fn start_all(&mut self, tags: &mut u64) -> Vec<Addressed> {
        let mut buffer = self.buffer((None, None), Tag(0), tags);
        while let Some(ready) = self.machine.next_ready() {
            self.machine.run(ready, &mut buffer);
        }
        buffer.outputs
    }

    fn buffer<'a>(&self, caller: Address, tag: Tag, tags: &'a mut u64) -> Buffer<'a> {
        Buffer {
            object: self.id,
            tags,
            caller,
            tag,
            call: None,
            outputs: Vec::new(),
        }
    }
}
