//! One mistake in a scenario gives one message.

use crate::{assert_one, assert_passes};

fn with_scenario(lines: &str) -> String {
    format!(
        "#[derive(Clone, Debug, PartialEq, Eq, Hash)]
        object Door {{
            service open(force: u8) -> bool {{ start -> done {{ return true; }} }}
            service next() -> DoorRef {{ start -> done {{ return me.clone(); }} }}
            concurrent service knock() {{ start -> done; }}
        }}
        scenario visit {{ let door = spawn Door::new(); {lines} }}"
    )
}

#[test]
fn mistakes() {
    for (lines, code, words) in [
        ("call door.opn(1);", "STD202", "did you mean `open`"),
        ("call doors[0].shut();", "STD202", "has a service `shut`"),
        ("call door.open(1).then();", "STD202", "(call target"),
        ("client { send door.open(1); }", "STD409", "write `call`"),
        (
            "client { try call door.knock(); }",
            "STD408",
            "write `send`",
        ),
        ("assert!(call door.open());", "STD410", "takes 1 argument"),
        ("call door;", "STD105", "a target and a service"),
        (
            "client { let d = spawn Door::new(); }",
            "STD602",
            "cannot `spawn`",
        ),
        ("client { fail fault; }", "STD602", "`assert!`"),
        ("always [call door.open(1)];", "STD602", "cannot `call`"),
        (
            "client { let r = 1; } client { let r = 2; } finally [matches!(r, 1)];",
            "STD603",
            "more than once",
        ),
        ("faults 1; faults 2;", "STD206", "`faults` appears twice"),
        ("} scenario visit {", "STD206", "`visit` appears twice"),
        ("} scenario unneeded_exclusions {", "STD207", "is generated"),
        ("} scenario self {", "STD208", "cannot be the name"),
        ("finaly [true];", "STD106", "`always` or `finally`"),
        ("finally true;", "STD106", "square brackets"),
        ("limit time 3;", "STD106", "`states`, `depth` or `memory`"),
        ("always [let 1 = 1];", "STD106", "`matches!"),
        ("faults 1", "STD106", "expected `;`"),
        ("sometimes true;", "STD106", "square brackets"),
        ("eventually [true]", "STD106", "expected `;`"),
        (
            "sometime [true];",
            "STD106",
            "`sometimes`, `eventually` or `whenever`",
        ),
        ("whenever [true];", "STD106", "expected `eventually`"),
        (
            "whenever [call door.open(1)] eventually [true];",
            "STD602",
            "cannot `call`",
        ),
        (
            "client { let r = 1; } let r = 2; sometimes [r == 1];",
            "STD603",
            "more than once",
        ),
        (
            "client * any of [1, 2] { }",
            "STD602",
            "choose in the set-up",
        ),
        ("client * { }", "STD106", "the number of clients"),
        ("client * 2 { door.open(1); }", "STD604", "write `call`"),
        ("let n = any of;", "STD105", "values after `any of`"),
        (
            "always [any of [true, false]];",
            "STD602",
            "cannot have an `any of`",
        ),
        (
            "timeouts 1; timeouts 2;",
            "STD206",
            "`timeouts` appears twice",
        ),
        ("losses 1; losses 2;", "STD206", "`losses` appears twice"),
        ("repeats 1", "STD106", "expected `;`"),
        ("cancels any of 0..2;", "STD602", "cannot have an `any of`"),
        ("restarts 1;", "STD106", "expected `of`"),
        ("restarts 1 of gate;", "STD605", "`gate` is no object"),
        (
            "let door = 1; restarts 1 of door;",
            "STD605",
            "`door` is no object",
        ),
        (
            "restarts 1 of door; restarts 2 of door;",
            "STD206",
            "`door` appears twice",
        ),
        ("refines door Door::new();", "STD106", "expected `as`"),
        (
            "refines gate as Door::new();",
            "STD605",
            "`gate` is no object",
        ),
        (
            "refines door as ideal();",
            "STD606",
            "the class of this ideal",
        ),
    ] {
        assert_one(&with_scenario(lines), code, words);
    }
}

#[test]
fn a_forgotten_keyword_is_refused() {
    for (lines, keyword) in [
        ("door.open(1);", "call"),
        ("client { door.open(1); }", "call"),
        ("client { door.knock(); }", "send"),
        ("client { let opened = door.open(1); }", "call"),
        ("client { if true { door.clone().open(1); } }", "call"),
        ("client { for it in [&door] { it.open(1); } }", "call"),
        (
            "let back = call door.next(); client { back.open(1); }",
            "call",
        ),
        ("client { let door = 1; } client { door.open(1); }", "call"),
    ] {
        assert_one(
            &with_scenario(lines),
            "STD604",
            &format!("write `{keyword}`"),
        );
    }
}

#[test]
fn other_methods_need_no_keyword() {
    for lines in [
        "client { let other = door.clone(); let _ = try call other.open(1); }",
        "client { send Door::knock(door); }",
        "client { let door = Tin; door.open(1); }",
        "tins.iter().for_each(|door| door.open(1));",
        "match tin { Some(door) => door.open(1), None => {} }",
    ] {
        assert_passes(&with_scenario(lines));
    }
}

#[test]
fn an_ideal_has_the_services_in_one_step_each() {
    let with_ideal = |derives: &str, open: &str| {
        let others = "service next() -> DoorRef { todo!() } concurrent service knock() {}";
        with_scenario("refines door as Ideal::new();")
            + &format!(
                "#[derive(Clone, PartialEq, Eq, Hash{derives})] object Ideal {{ {open} {others} }}"
            )
    };
    let fitting = "service open(strength: u8) -> bool { true }";
    assert_passes(&with_ideal(", Debug", fitting));
    assert_one(&with_ideal("", fitting), "STD601", "`Debug`");
    for (open, words) in [
        ("", "has no service `open`"),
        ("service open() -> bool { true }", "another signature"),
        (
            "service open(force: u8) -> bool { wait W; start -> W; W -> done after(1s) { true } }",
            "has a wait state",
        ),
    ] {
        assert_one(&with_ideal(", Debug", open), "STD606", words);
    }
}

#[test]
fn a_step_chooses_only_in_a_body_or_a_local() {
    let service = |text: &str| format!("object Die {{ service roll() -> u8 {{ {text} }} }}");
    assert_passes(&service(
        "local n: u8 = any of 0..3; start -> done { n + any of [1] }",
    ));
    let guard = service("start -> done [any of [true]] { 1 }");
    assert_one(&guard, "STD414", "`any of` can stand only");
    assert_one(&service("any of"), "STD105", "values after `any of`");
}
