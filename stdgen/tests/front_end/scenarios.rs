//! One mistake in a scenario gives one message.

use crate::assert_one;

fn with_scenario(lines: &str) -> String {
    format!(
        "#[derive(Clone, Debug, PartialEq, Eq, Hash)]
        object Door {{
            service open(force: u8) -> bool {{ start -> done {{ return true; }} }}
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
        ("faults 1", "STD106", "expected `;`"),
    ] {
        assert_one(&with_scenario(lines), code, words);
    }
}
