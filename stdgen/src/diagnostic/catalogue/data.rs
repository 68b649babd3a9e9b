//! Data.

use super::{Entry, Rule};

pub(super) const ENTRIES: &[Entry] = &[
    Entry {
        rule: Rule::AssignedArgument,
        title: "An argument is assigned to",
        text: "Arguments keep their values for the whole invocation, so that predicates and keys\n\
               can rely on them. Use `let` within a step, and `local` across waits.",
        wrong: "
object Shop {
    service price(count: u32) -> u32 {
        start -> done { count += 1; return count; }
    }
}",
        fix: &[("count += 1;", "let count = count + 1;")],
    },
    Entry {
        rule: Rule::ImpurePredicate,
        title: "A predicate changes something",
        text: "Predicates may run any number of times, or not at all, so they only read. rustc\n\
               reports the changes that the spec does not show.",
        wrong: "
object Shop {
    attr stock: u32 = 0;
    service sell() {
        start -> done [self.stock = 1];
    }
}",
        fix: &[("stock = 1", "stock == 1")],
    },
    Entry {
        rule: Rule::ForeignAttribute,
        title: "Another object's attribute is read",
        text: "A reference offers only services. `pub attr` opens an attribute to Rust code that\n\
               holds the object itself, as in `inspect`.",
        wrong: "
object Shop {
    pub attr price: u32;
    service price() -> u32 {
        start -> done { return self.price; }
    }
    service compare(other: ShopRef) -> bool {
        start -> done { return other.price < self.price; }
    }
}",
        fix: &[(
            "start -> done { return other.price < self.price; }",
            "wait Asking;
        start -> Asking { call other.price(); }
        Asking -> done on ret(price) { return price < self.price; }",
        )],
    },
    Entry {
        rule: Rule::UncoveredReply,
        title: "Some replies have no transition",
        text: "A wait state's `on ret` transitions cover every reply, as the arms of a `match` do.\n\
               One with a guard or `maybe` covers nothing. rustc checks the patterns of the others.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> done on ret(price) [price > 0] { return price; }
    }
}",
        fix: &[(
            "price; }",
            "price; }\n        Asking -> done on ret [else] { return 1; }",
        )],
    },
    Entry {
        rule: Rule::Await,
        title: "`.await` in a step",
        text: "A step runs from start to end under its object's lock, and so do the hooks that it\n\
               uses. Async code belongs behind an interface.",
        wrong: "
object Shop {
    service price() -> u32 {
        start -> done { return crate::get(1).await; }
    }
}",
        fix: &[
            (
                "object",
                "interface Store {\n    service get(key: u32) -> u32;\n}\nobject",
            ),
            ("price()", "price(store: StoreRef)"),
            (
                "start -> done { return crate::get(1).await; }",
                "wait Asking;
        start -> Asking { call store.get(1); }
        Asking -> done on ret(price) { return price; }",
            ),
        ],
    },
    Entry {
        rule: Rule::QuestionMark,
        title: "`?` has no reply to put its error in",
        text: "In a body, `?` ends the invocation with the error as its reply, which is therefore a\n\
               `Result` or an `Option`. A predicate or a value cannot end the invocation, and a\n\
               fault of a `call` goes to the caller by itself.",
        wrong: "
object Shop {
    service double(price: Option<u32>) -> u32 { price? * 2 }
}",
        fix: &[("u32 { price? * 2 }", "Option<u32> { Some(price? * 2) }")],
    },
    Entry {
        rule: Rule::EarlyExit,
        title: "`return` or `fail` where it cannot end the invocation",
        text: "Only a body ends an invocation. A predicate or a value has no `return`, and a closure\n\
               has no `fail`. A closure's `return` leaves the closure, as in Rust.",
        wrong: "
object Shop {
    service price(count: u32) -> u32 {
        start -> done [if count > 10 { return true; } else { false }] { 4 }
    }
}",
        fix: &[(
            "if count > 10 { return true; } else { false }",
            "count > 10",
        )],
    },
    Entry {
        rule: Rule::OldOutsideEnsures,
        title: "`old` outside `ensures`",
        text: "Only a postcondition compares the values after a step with those before it.",
        wrong: "
object Shop {
    attr stock: u32 = 0;
    service restock() {
        start -> done [self.stock > old(self.stock)] { self.stock += 1; }
    }
}",
        fix: &[("done [", "done ensures [")],
    },
    Entry {
        rule: Rule::Borrowed,
        title: "A borrowed type",
        text: "Arguments, replies, attributes and locals outlive the step that made them, and move\n\
               between threads. They own their data, or borrow for `'static`.",
        wrong: "
object Shop {
    service greet(name: &str) {
        start -> done;
    }
}",
        fix: &[("&str", "String")],
    },
    Entry {
        rule: Rule::InterfaceAsType,
        title: "An interface as a type",
        text: "An interface's name is a trait. An attribute, argument, local or reply holds a\n\
               reference to whatever provides the interface, and that type's name ends in `Ref`.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    attr store: Store;
    service open() {
        start -> done;
    }
}",
        fix: &[("store: Store", "store: StoreRef")],
    },
    Entry {
        rule: Rule::OpenType,
        title: "A type is not concrete",
        text: "Attributes, arguments, locals and replies are kept in structs and enums, so each has\n\
               one type of a known size: no `impl Trait`, no `_`, and no bare `dyn Trait`, `str` or\n\
               slice.",
        wrong: "
object Shop {
    service greet(name: impl Into<String>) {}
}",
        fix: &[("impl Into<String>", "String")],
    },
    Entry {
        rule: Rule::NameOfAnotherStep,
        title: "A name is used after the step that bound it",
        text: "What a pattern or a `let` binds lasts for one step. Only arguments and locals are\n\
               kept across a wait.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service sum(store: StoreRef) -> u32 {
        wait One;
        wait Two;
        start -> One { call store.get(1); }
        One -> Two on ret(first) { call store.get(2); }
        Two -> done on ret(second) { first + second }
    }
}",
        fix: &[
            ("wait One;", "local first: u32 = 0;\n        wait One;"),
            ("ret(first) {", "ret(reply) { first = reply;"),
        ],
    },
];
