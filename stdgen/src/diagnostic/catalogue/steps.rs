//! Short services, and what only looks like Rust in a step.

use super::{Entry, Rule};

pub(super) const ENTRIES: &[Entry] = &[
    Entry {
        rule: Rule::CallInShortService,
        title: "A short service makes a `call`",
        text: "A short service is one step, and a `call` ends a step. Other calls can start before the\n\
               reply comes, so the wait is a state of a diagram, which says what may happen meanwhile.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        let cost = call store.get(1);
        cost + 1
    }
}",
        fix: &[(
            "let cost = call store.get(1);
        cost + 1",
            "wait Waiting;
        start -> Waiting { call store.get(1); }
        Waiting -> done on ret(cost) { cost + 1 }",
        )],
    },
    Entry {
        rule: Rule::MissingVerb,
        title: "A step uses a service without `call` or `send`",
        text: "A reference's methods are for clients. A step reaches a service with `send` or `call`,\n\
               which deliver the message once the step has succeeded.",
        wrong: "
interface Log {
    concurrent service note(item: u32);
}
object Shop {
    service buy(log: LogRef) { log.note(1); }
}",
        fix: &[("log.note", "send log.note")],
    },
    Entry {
        rule: Rule::ReturningMacro,
        title: "A macro returns from a transition that does not go to `done`",
        text: "An early exit ends the invocation in `done`. Where the transition goes elsewhere, that\n\
               is an edge of its own, which a macro such as `bail!` or `ensure!` would hide. If the spec\n\
               does not show that the macro returns, rustc reports it, as a mismatch with `Halt`.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef, item: u32) -> anyhow::Result<u32> {
        wait Asking;
        start -> Asking { anyhow::ensure!(item > 0); call store.get(item); }
        Asking -> done on ret(price) { Ok(price) }
    }
}",
        fix: &[(
            "start -> Asking { anyhow::ensure!(item > 0); call",
            "start -> done [item == 0] { anyhow::bail!(\"no such item\") }
        start -> Asking [else] { call",
        )],
    },
];
