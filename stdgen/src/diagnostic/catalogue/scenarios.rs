//! Rules on scenarios.

use super::{Entry, Rule};

pub(super) const ENTRIES: &[Entry] = &[
    Entry {
        rule: Rule::MissingDerives,
        title: "A scenario's object lacks derives",
        text: "The model checker copies, compares and prints objects and their messages, so each \
               object that a scenario spawns derives `Clone`, `Debug`, `PartialEq`, `Eq` and `Hash`. \
               `#[cfg_attr(test, derive(..))]` is enough.",
        wrong: "
#[derive(Clone, Debug)]
object Door { service open() { start -> done; } }

scenario opens {
    let door = spawn Door::new();
    client { call door.open(); }
}",
        fix: &[("Debug", "Debug, PartialEq, Eq, Hash")],
    },
    Entry {
        rule: Rule::MisplacedInScenario,
        title: "A form is out of place in a scenario",
        text: "Only the set-up can `spawn`, and only the set-up and the clients can `call`, \
               `send` and have an `any of`. Checks read attributes. `fail` belongs to services.",
        wrong: "
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
object Door { service open() -> bool { start -> done { return true; } } }

scenario opens {
    let door = spawn Door::new();
    finally [call door.open()];
}",
        fix: &[(
            "finally [call door.open()];",
            "client { let opened = call door.open(); }\n    finally [opened];",
        )],
    },
    Entry {
        rule: Rule::ClientsLet,
        title: "A check cannot see this `let`",
        text: "A check sees the `let`s of all clients, so a name that it reads is declared only \
               once. But `always` sees none, since it also holds before the clients have ended.",
        wrong: "
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
object Door { service open() -> bool { start -> done { return true; } } }

scenario opens {
    let door = spawn Door::new();
    client { let opened = call door.open(); }
    always [opened];
}",
        fix: &[("always", "finally")],
    },
    Entry {
        rule: Rule::ForgottenCall,
        title: "A scenario lacks a `call` or `send`",
        text: "The set-up and the clients use a sequential service with `call` or `try call`, and a \
               concurrent one with `send`. Without `call` the service would never run, and the \
               scenario could pass for that reason alone.",
        wrong: "
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
object Door { service open() { start -> done; } }

scenario opens {
    let door = spawn Door::new();
    client { door.open(); }
}",
        fix: &[("door.open()", "call door.open()")],
    },
    Entry {
        rule: Rule::NotSpawned,
        title: "`refines` or `restarts` names no spawned object",
        text: "Both take a name that the set-up has bound straight to a `spawn`. That gives the \
               object's class, and the attributes that a restart begins with.",
        wrong: "
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
object Door { service open() {} }

scenario opens {
    let door = spawn Door::new();
    let same = door.clone();
    client { try call door.open(); }
    restarts 1 of same;
}",
        fix: &[("of same", "of door")],
    },
    Entry {
        rule: Rule::UnfitIdeal,
        title: "The ideal of a `refines` does not fit",
        text: "In `refines object as Ideal::new(..);`, `Ideal` is an `object` that has each of the \
               object's services, other than private ones, with the same signature. Each is one \
               step, so it has no wait state.",
        wrong: "
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
object Door { service open() {} service shut() {} }

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
object Ideal { service open() {} }

scenario opens {
    let door = spawn Door::new();
    client { call door.open(); }
    refines door as Ideal::new();
}",
        fix: &[(
            "Ideal { service open() {} }",
            "Ideal { service open() {} service shut() {} }",
        )],
    },
];
