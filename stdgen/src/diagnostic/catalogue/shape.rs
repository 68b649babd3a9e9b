//! The shape of a diagram.

use super::{Entry, Rule};

pub(super) const ENTRIES: &[Entry] = &[
    Entry {
        rule: Rule::NoService,
        title: "A class has no service",
        text: "Services are the only way into an object or interface. For plain data, write a\n\
               `struct`.",
        wrong: "
object Shop {
    attr stock: u32 = 0;
}",
        fix: &[(
            "0;\n",
            "0;
    service stock() -> u32 {
        start -> done { return self.stock; }
    }
",
        )],
    },
    Entry {
        rule: Rule::NoTransition,
        title: "A service has no transition",
        text: "An object's service has statements, or a diagram with at least one transition.",
        wrong: "
object Shop {
    service open();
}",
        fix: &[("open();", "open() {}")],
    },
    Entry {
        rule: Rule::IntoInitial,
        title: "A transition enters an initial state",
        text: "An invocation is in an initial state only when its call arrives. To try again, go\n\
               back to a wait state with a new `call`.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> start on ret(0);
        Asking -> done on ret(price) { return price; }
    }
}",
        fix: &[(
            "start on ret(0);",
            "Asking on ret(0) { call store.get(1); }",
        )],
    },
    Entry {
        rule: Rule::OutOfFinal,
        title: "A transition leaves a final state",
        text: "An invocation ends in a final state. What it does before, with no wait in between,\n\
               is one transition.",
        wrong: "
object Shop {
    service open() {
        final Unlocked;
        start -> Unlocked;
        Unlocked -> done;
    }
}",
        fix: &[("        Unlocked -> done;\n", "")],
    },
    Entry {
        rule: Rule::Unreachable,
        title: "A state cannot be reached",
        text: "Some path leads from an initial state to each other state.",
        wrong: "
object Shop {
    service open(hour: u8) {
        final Closed;
        start -> done [hour > 8];
    }
}",
        fix: &[("8];", "8];\n        start -> Closed [else];")],
    },
    Entry {
        rule: Rule::NoRet,
        title: "No transition takes the reply",
        text: "A wait state that a `call` enters has an `on ret` transition, also when it has `on\n\
               fault` or `after`.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> done on fault(_) { return 0; }
    }
}",
        fix: &[(
            "Asking -> done on fault",
            "Asking -> done on ret(price) { return price; }
        Asking -> done on fault",
        )],
    },
    Entry {
        rule: Rule::NoWayOut,
        title: "A wait leads to no final state",
        text: "From each wait state some path leads to a final state. Only a concurrent service\n\
               that does nothing but pause, such as a ticker, may go on for ever.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> Asking on ret { call store.get(1); }
    }
}",
        fix: &[(
            "on ret { call store.get(1); }",
            "on ret(0) { call store.get(1); }
        Asking -> done on ret(price) { return price; }",
        )],
    },
    Entry {
        rule: Rule::InitialWithoutPredicate,
        title: "One of several initial states has no predicate",
        text: "Exactly one initial state's predicate must hold when a call starts. A state without\n\
               one always holds, so it must be the only one.",
        wrong: "
object Shop {
    attr stock: u32 = 0;
    service sell() {
        initial Stocked [self.stock > 0];
        initial Empty;
        Stocked -> done { self.stock -= 1; }
        Empty -> done;
    }
}",
        fix: &[("Empty;", "Empty [self.stock == 0];")],
    },
    Entry {
        rule: Rule::SameInitialPredicate,
        title: "Two initial states have the same predicate",
        text: "Exactly one initial state's predicate must hold when a call starts, and two equal\n\
               ones hold together.",
        wrong: "
object Shop {
    attr stock: u32 = 0;
    service sell() {
        initial Stocked [self.stock > 0];
        initial Empty [self.stock > 0];
        Stocked -> done { self.stock -= 1; }
        Empty -> done;
    }
}",
        fix: &[("Empty [self.stock > 0]", "Empty [self.stock == 0]")],
    },
    Entry {
        rule: Rule::TriggerFromInitial,
        title: "`ret`, `fault` or `after` from an initial state",
        text: "The service's own call starts a transition from an initial state. Replies, faults\n\
               and timeouts end waits.",
        wrong: "
object Shop {
    service open() {
        start -> done after(5s);
    }
}",
        fix: &[(
            "start -> done after",
            "wait Pause;\n        start -> Pause;\n        Pause -> done after",
        )],
    },
    Entry {
        rule: Rule::NoTrigger,
        title: "A transition from a wait state has no trigger",
        text: "A wait ends with a reply, a fault or a timeout, and each transition from it says\n\
               with which.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> done { return 5; }
    }
}",
        fix: &[("done {", "done on ret {")],
    },
    Entry {
        rule: Rule::TwoAfters,
        title: "A wait state has `after`s of two durations",
        text: "A wait has one deadline, so its `after` transitions spell one duration, and differ in\n\
               their guards. For two deadlines in a row, use two wait states.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> done on ret(price) { return price; }
        Asking -> done after(1s) { return 0; }
        Asking -> done after(5s) { return 1; }
    }
}",
        fix: &[("        Asking -> done after(5s) { return 1; }\n", "")],
    },
    Entry {
        rule: Rule::GuardOnAfter,
        title: "The last `after` has a guard",
        text: "When the deadline passes, the wait is over. So the last of a state's `after`\n\
               transitions has no guard, or `[else]`.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    attr hurried: bool;
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> done on ret(price) { return price; }
        Asking -> done after(1s) [self.hurried] { return 0; }
    }
}",
        fix: &[(
            "{ return 0; }",
            "{ return 0; }\n        Asking -> Asking after(1s) [else] { call store.get(1); }",
        )],
    },
    Entry {
        rule: Rule::NeverTaken,
        title: "A transition can never be taken",
        text: "Transitions are tried in source order. One that is no `maybe` hides each later one\n\
               from the same state that accepts nothing more than it does.",
        wrong: "
object Shop {
    service price(count: u32) -> u32 {
        start -> done { return 5; }
        start -> done [count > 10] { return 4; }
    }
}",
        fix: &[
            ("start -> done { return 5; }\n        ", ""),
            ("4; }", "4; }\n        start -> done [else] { return 5; }"),
        ],
    },
    Entry {
        rule: Rule::ExcludesOutsideWait,
        title: "`excludes` on a state that is no wait state",
        text: "An invocation holds calls back only while it waits. Nothing else runs in its object\n\
               during a step anyway.",
        wrong: "
object Shop {
    service open() {
        final Opened excludes open;
        start -> Opened;
    }
}",
        fix: &[(" excludes open", "")],
    },
    Entry {
        rule: Rule::ReentrantWithoutExcludes,
        title: "`reentrant` without `excludes`",
        text: "`reentrant` lets the waiting thread's call-backs pass the state's exclusions. With\n\
               none, they pass anyway.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service buy(item: u32, store: StoreRef) {
        wait Asking reentrant;
        start -> Asking { call store.get(item); }
        Asking -> done on ret;
    }
}",
        fix: &[("reentrant", "excludes buy reentrant")],
    },
    Entry {
        rule: Rule::ReentrantWithAfter,
        title: "`reentrant` with `after`",
        text: "A call that can time out may outlive its wait, so it runs as a new thread.\n\
               `reentrant` would not know its call-backs.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service buy(item: u32, store: StoreRef) {
        wait Asking excludes buy reentrant;
        start -> Asking { call store.get(item); }
        Asking -> done on ret;
        Asking -> done after(1s);
    }
}",
        fix: &[(" reentrant", "")],
    },
    Entry {
        rule: Rule::TriggerMismatch,
        title: "A trigger has the wrong name or number of patterns",
        text: "From an initial state, `on` names the service itself, with a pattern for each\n\
               argument. From a wait state, it names `ret` or `fault`, with one pattern. The\n\
               patterns may be left out.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> done on get(price) { return price; }
    }
}",
        fix: &[("on get", "on ret")],
    },
];
