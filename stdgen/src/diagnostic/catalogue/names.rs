//! Names.

use super::{Entry, Rule};

pub(super) const ENTRIES: &[Entry] = &[
    Entry {
        rule: Rule::UnknownState,
        title: "Unknown state",
        text: "A transition joins states that its own service declares. `done` is built in, and so\n\
               is `start` where no `initial` is declared.",
        wrong: "
object Shop {
    service open() {
        final Opened;
        start -> Opend;
    }
}",
        fix: &[("Opend;", "Opened;")],
    },
    Entry {
        rule: Rule::UnknownService,
        title: "Unknown service",
        text: "A `call` or `send` names a service of its target's class. `excludes` names services\n\
               of the waiting object. Helpers and hooks are not services.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call store.got(1); }
        Asking -> done on ret(price) { return price; }
    }
}",
        fix: &[("got", "get")],
    },
    Entry {
        rule: Rule::UnknownClass,
        title: "Unknown class",
        text: "In `Class::service(target, ..)`, the class is an object or interface that the spec\n\
               declares, includes or imports. An object calls its own services through `me`, not\n\
               `self`.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service price(store: StoreRef) -> u32 {
        wait Asking;
        start -> Asking { call Stor::get(store, 1); }
        Asking -> done on ret(price) { return price; }
    }
}",
        fix: &[("Stor::", "Store::")],
    },
    Entry {
        rule: Rule::UnknownInterface,
        title: "Unknown interface",
        text: "`implements` names interfaces that the spec declares, includes or imports.",
        wrong: "
interface Door {
    service open();
}
object Shop implements Dor {
    service open() {
        start -> done;
    }
}",
        fix: &[("Dor ", "Door ")],
    },
    Entry {
        rule: Rule::UnknownKey,
        title: "Unknown key argument",
        text: "In `excludes service(key = value)`, the key is an argument of the excluded service.\n\
               The value comes from the waiting invocation.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop {
    service buy(item: u32, store: StoreRef) {
        wait Asking excludes buy(itme = item);
        start -> Asking { call store.get(item); }
        Asking -> done on ret;
    }
}",
        fix: &[("itme", "item")],
    },
    Entry {
        rule: Rule::DuplicateName,
        title: "A name appears twice",
        text: "Names are unique among a module's classes and types, an object's services, its\n\
               attributes, its functions, a service's states, and its arguments and locals\n\
               together. `implements` names an interface once, and an exclusion names a key once.",
        wrong: "
object Shop {
    attr stock: u32 = 0;
    attr stock: u32 = 5;
    service open() {
        start -> done;
    }
}",
        fix: &[("stock: u32 = 5", "price: u32 = 5")],
    },
    Entry {
        rule: Rule::GeneratedName,
        title: "A generated name is taken",
        text: "A class `Shop` generates `ShopRef`, `ShopCallMsg` and `ShopReplyMsg`. An object also\n\
               generates `Shop::new`, `ShopPc`, `ShopExclusionKey` and, if it has hooks,\n\
               `ShopHooks`. A service `pay_out` generates the variant `PayOut` and, in an object,\n\
               `ShopPayOutPc`.",
        wrong: "
pub struct ShopRef(pub u32);
object Shop {
    service open() {
        start -> done;
    }
}",
        fix: &[("ShopRef", "ShopNumber")],
    },
    Entry {
        rule: Rule::ReservedName,
        title: "A reserved name",
        text: "`self`, `Self`, `crate`, `super` and `_` cannot be declared, since Rust cannot\n\
               escape them. Every other keyword can. `me` cannot be an argument or local, and names\n\
               that start with `__stdgen` are the generator's.",
        wrong: "
object Shop {
    service ship(crate: u32) {
        start -> done;
    }
}",
        fix: &[("crate", "box")],
    },
    Entry {
        rule: Rule::MissingService,
        title: "An object lacks a service of its interface",
        text: "An object has every service of each interface that it implements.",
        wrong: "
interface Door {
    service open();
    service close();
}
object Shop implements Door {
    service open() {
        start -> done;
    }
}",
        fix: &[(
            "    }\n}",
            "    }\n    service close() {\n        start -> done;\n    }\n}",
        )],
    },
    Entry {
        rule: Rule::SignatureMismatch,
        title: "A service differs from its interface",
        text: "The object's service is of the same kind as the interface's, and has the same\n\
               argument types and reply type. The arguments' names may differ.",
        wrong: "
interface Store {
    service get(key: u32) -> u32;
}
object Shop implements Store {
    service get(key: u64) -> u32 {
        start -> done { return 5; }
    }
}",
        fix: &[("u64", "u32")],
    },
    Entry {
        rule: Rule::AmbiguousCallee,
        title: "The target's class cannot be told",
        text: "A target's class comes from the types that the spec shows, or else from the\n\
               service's name if only one class has it. Where neither tells, name the class.",
        wrong: "
interface Log {
    concurrent service note(item: u32);
}
use crate::nearest_log;
object Shop {
    concurrent service note(item: u32) {
        start -> done { send nearest_log().note(item); }
    }
}",
        fix: &[("nearest_log().note(item)", "Log::note(nearest_log(), item)")],
    },
    Entry {
        rule: Rule::Private,
        title: "A private service is reached from outside",
        text: "Only the diagrams of its own spec reach a `private service`. Clients, scenarios and the\n\
               specs that `import` it do not, and it is part of no interface.",
        wrong: "
interface Log {
    concurrent service note(item: u32);
}
object Shop implements Log {
    private concurrent service note(item: u32) {}
}",
        fix: &[("private ", "")],
    },
    Entry {
        rule: Rule::TypeArguments,
        title: "A generic class lacks its type arguments",
        text: "`implements` gives an argument for each of the interface's parameters. A `call` needs\n\
               them too, since they decide the reply's type. It takes them from the target's type\n\
               where the spec shows that, and otherwise from `Class::<T>::service(target, ..)`.",
        wrong: "
interface Store<T> {
    service get(key: u32) -> T;
}
object Shop {
    service price() -> u32 {
        wait Asking;
        start -> Asking { call crate::nearest_store().get(1); }
        Asking -> done on ret(price) { price }
    }
}",
        fix: &[(
            "crate::nearest_store().get(1)",
            "Store::<u32>::get(crate::nearest_store(), 1)",
        )],
    },
];
