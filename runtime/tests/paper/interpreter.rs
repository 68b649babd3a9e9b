//! The paper's sections 3 and 4, written as plainly as possible and sharing nothing with the
//! kernel: real stacks, and a scan of all of them for every call.

use std::collections::{BTreeMap, BTreeSet};

use crate::diagram::{
    CONCURRENT, Call, Class, Content, FAIR, Message, PLAIN_SETS, WaitState, fire,
};

#[derive(Clone, Copy)]
struct Frame {
    invocation: Call,
    pc: usize,
    caller: Option<usize>,
}

#[derive(Default)]
pub struct Object {
    pub attribute: u32,
    stacks: BTreeMap<u64, Vec<Frame>>,
    pub held: Vec<Message>,
}

fn excludes(state: &WaitState, waiting: Call, call: Call) -> bool {
    PLAIN_SETS[state.plain].is_none_or(|set| set.contains(&call.service))
        || state.keyed.iter().any(|key| {
            key.service == call.service && call.arguments[key.theirs] == waiting.arguments[key.ours]
        })
}

impl Object {
    pub fn pending(&self) -> usize {
        self.stacks.values().map(Vec::len).sum()
    }

    /// The threads that have an invocation that excludes `message`.
    pub fn blockers(&self, class: &Class, message: &Message) -> BTreeSet<u64> {
        let Content::Call(call) = message.content else {
            return BTreeSet::new();
        };
        let blocks = |tag: u64, frame: &Frame| {
            let state = &class[frame.invocation.service].waits[frame.pc];
            excludes(state, frame.invocation, call) && !(state.reentrant && tag == message.tag)
        };
        (self.stacks.iter())
            .filter(|(tag, stack)| stack.iter().any(|frame| blocks(**tag, frame)))
            .map(|(tag, _)| *tag)
            .collect()
    }

    fn may_start(&self, class: &Class, position: usize) -> bool {
        let message = &self.held[position];
        let prolongs = |earlier: &Message| match (message.content, earlier.content) {
            (Content::Call(call), Content::Call(fair)) if fair.service == FAIR => {
                (class[call.service].waits.iter()).any(|state| excludes(state, call, fair))
            }
            _ => false,
        };
        self.blockers(class, message).is_empty()
            && !(message.sender.is_none() && self.held[..position].iter().any(prolongs))
    }

    pub fn receive(&mut self, class: &Class, message: Message, tags: &mut u64) -> Vec<Message> {
        let mut outputs = Vec::new();
        match message.content {
            Content::Call(_) => self.held.push(message),
            Content::Ret(_) => outputs = self.step(class, message, tags),
        }
        outputs.extend(self.start_all(class, tags));
        outputs
    }

    pub fn start_all(&mut self, class: &Class, tags: &mut u64) -> Vec<Message> {
        let mut outputs = Vec::new();
        while let Some(position) = (0..self.held.len()).find(|&it| self.may_start(class, it)) {
            let message = self.held.remove(position);
            outputs.extend(self.step(class, message, tags));
        }
        outputs
    }

    fn step(&mut self, class: &Class, input: Message, tags: &mut u64) -> Vec<Message> {
        let stack = self.stacks.entry(input.tag).or_default();
        let (invocation, pc, caller, value) = match input.content {
            Content::Call(call) => (call, None, input.sender, 0),
            Content::Ret(value) => {
                let top = stack.pop().expect("a reply finds its invocation on top");
                (top.invocation, Some(top.pc), top.caller, value)
            }
        };
        let firing = fire(class, &mut self.attribute, invocation, pc, value);
        let message = |receiver, tag, content| Message {
            sender: input.receiver,
            receiver,
            tag,
            content,
        };
        let mut outputs = Vec::new();
        for (to, call) in firing.sends {
            *tags += 1;
            outputs.push(message(Some(to), *tags, Content::Call(call)));
        }
        if let Some((invocation, pc, to, call)) = firing.waits {
            stack.push(Frame {
                invocation,
                pc,
                caller,
            });
            outputs.push(message(Some(to), input.tag, Content::Call(call)));
        } else if invocation.service != CONCURRENT {
            outputs.push(message(caller, input.tag, Content::Ret(self.attribute)));
        }
        outputs
    }
}
