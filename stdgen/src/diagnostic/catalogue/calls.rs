//! Calls and returns.

use super::{Entry, Rule};

pub(super) const ENTRIES: &[Entry] = &[
    Entry {
        rule: Rule::MisplacedCall,
        title: "`call` is not the last statement",
        text: "A `call` ends the step, and the reply starts the next one. So it is the last statement\n\
               of a body, or of a branch of the body's last `if` or `match`.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        start -> done { let price = call store.get(1); return price; }
    }
}",
        fix: &[(
            "start -> done { let price = call store.get(1); return price; }",
            "wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> done on ret(price) { return price; }",
        )],
    },
    Entry {
        rule: Rule::WaitWithoutCall,
        title: "A wait state is entered without a `call`",
        text: "Without a `call` no reply can come, so each branch that enters a wait state ends in\n\
               one. The exception is a pause: a wait state that only `after` leaves.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking;
        Asking -> done on ret(price) { return price; }
    }
}",
        fix: &[("start -> Asking;", "start -> Asking { call store.get(1); }")],
    },
    Entry {
        rule: Rule::CallIntoFinal,
        title: "A `call` goes into a final state",
        text: "A caller waits for the reply, even one that it does not need. To go on without\n\
               waiting, `send` to a concurrent service.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service warm(store: StoreRef) {
        start -> done { call store.get(1); }
    }
}",
        fix: &[(
            "start -> done { call store.get(1); }",
            "wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> done on ret;",
        )],
    },
    Entry {
        rule: Rule::ReturnInConcurrent,
        title: "A concurrent service returns a value",
        text: "Nobody waits for a concurrent service. It ends by entering a final state, or early by\n\
               a plain `return;`.",
        wrong: "
object Shop {
    attr stock: u32 = 0;
    concurrent service restock() {
        start -> done { self.stock += 1; return self.stock; }
    }
}",
        fix: &[(" return self.stock;", "")],
    },
    Entry {
        rule: Rule::ReturnIntoWait,
        title: "`return` or `fail` goes into a wait state",
        text: "Answering the caller ends the invocation, so a body whose every branch does that never\n\
               enters its wait state. For work that goes on after the answer, `send` to a concurrent\n\
               service first.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> Asking on ret(0) { return 1; }
        Asking -> done on ret(price) { return price; }
    }
}",
        fix: &[("Asking on ret(0)", "done on ret(0)")],
    },
    Entry {
        rule: Rule::ConcurrentReply,
        title: "A concurrent service has a reply type",
        text: "A concurrent service runs as a new thread, and has no caller to answer.",
        wrong: "
object Shop {
    concurrent service price() -> u32 {
        start -> done { return 5; }
    }
}",
        fix: &[("concurrent ", "")],
    },
    Entry {
        rule: Rule::MissingReturn,
        title: "A service ends without its reply",
        text: "In a service with a reply type, each branch of a step into a final state ends with a\n\
               tail expression, `return value;` or `fail fault;`.",
        wrong: "
object Shop {
    service price() -> u32 { 5; }
}",
        fix: &[("5;", "5")],
    },
    Entry {
        rule: Rule::CallOfConcurrent,
        title: "`call` of a concurrent service",
        text: "A concurrent service never replies, so a wait for it would never end.",
        wrong: "
interface Log {
    concurrent service note(item: u32);
}
object Shop {
    service buy(log: LogRef) {
        wait Noting;
        start -> Noting { call log.note(1); }
        Noting -> done on ret;
    }
}",
        fix: &[(
            "wait Noting;
        start -> Noting { call log.note(1); }
        Noting -> done on ret;",
            "start -> done { send log.note(1); }",
        )],
    },
    Entry {
        rule: Rule::SendOfSequential,
        title: "`send` to a sequential service",
        text: "A sequential service replies, and its caller waits for that.",
        wrong: "
interface Log {
    service note(item: u32);
}
object Shop {
    service buy(log: LogRef) {
        start -> done { send log.note(1); }
    }
}",
        fix: &[("service note", "concurrent service note")],
    },
    Entry {
        rule: Rule::ArgumentCount,
        title: "The wrong number of arguments",
        text: "A `call` or `send` passes each of the service's arguments. In\n\
               `Class::service(target, ..)` the target comes before them.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call store.get(); }
        Asking -> done on ret(price) { return price; }
    }
}",
        fix: &[("get()", "get(1)")],
    },
    Entry {
        rule: Rule::MixedReplies,
        title: "One wait state, two reply types",
        text: "A wait state's `on ret` patterns match one type, so all calls that enter it reply\n\
               with that type.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
    service is_open() -> bool;
}
object Shop {
    service check(item: u32, store: StoreRef) {
        wait Asking;
        start -> Asking [item > 0] { call store.get(item); }
        start -> Asking [else] { call store.is_open(); }
        Asking -> done on ret;
    }
}",
        fix: &[
            ("wait Asking;", "wait Asking;\n        wait Probing;"),
            ("Asking [else]", "Probing [else]"),
            ("on ret;", "on ret;\n        Probing -> done on ret;"),
        ],
    },
    Entry {
        rule: Rule::ExcludedSelfCall,
        title: "An object waits for a call that it holds back",
        text: "A call to `me` is held like any other while the caller's wait state excludes it, so\n\
               neither could ever go on.",
        wrong: "
object Shop {
    service open() {
        start -> done;
    }
    service buy() {
        wait Opening excludes *;
        start -> Opening { call me.open(); }
        Opening -> done on ret;
    }
}",
        fix: &[("*;", "* reentrant;")],
    },
    Entry {
        rule: Rule::UnexpectedValue,
        title: "A value is returned from a service with no reply type",
        text: "A service without `-> Type` answers with `()`, and needs no `return`.",
        wrong: "
object Shop {
    service price() {
        start -> done { return 5; }
    }
}",
        fix: &[("price()", "price() -> u32")],
    },
    Entry {
        rule: Rule::OutsideBody,
        title: "`send`, `call`, `spawn` or `fail` outside a body",
        text: "Only a transition has outputs. Helpers, predicates, keys, durations and defaults\n\
               have none. A local's initial value may `spawn`.",
        wrong: "
interface Log {
    concurrent service note(item: u32);
}
object Shop {
    attr log: LogRef;
    fn record(&self) { send self.log.note(1); }
    service buy() {
        start -> done { self.record(); }
    }
}",
        fix: &[
            ("    fn record(&self) { send self.log.note(1); }\n", ""),
            ("self.record();", "send self.log.note(1);"),
        ],
    },
];
