//! One mistake gives one message, and several give one each.

use crate::{BANK, assert_one, assert_passes, diagnose, summary, with_body, with_diagram};

#[test]
fn a_message_shows_both_places_and_what_to_write() {
    let spec = "object Shop {\n    service open() { start -> done; }\n    service open() { start -> done; }\n}";
    let expected = "\
error[STD206]: the service `open` appears twice
 --> test.std:3:13
  |
2 |     service open() { start -> done; }
  |             ---- first here
3 |     service open() { start -> done; }
  |             ^^^^
  |
  = help: rename or remove one of them";
    let found = diagnose(spec);
    assert_eq!(found.to_string(), expected);
    assert!(found.colored().contains("\x1b["));
}

#[test]
fn independent_errors_come_in_one_run() {
    let spec = "\
Object Lost { }
object Shop {
    attr a u32;
    attr b: u32 = 0
    attr c: &str;
    service f() {
        wait W excludes;
        start => W;
        W -> done on ret { let; }
    }
    service g() -> u32 { start -> don { é = x?; } }
}";
    let expected = [
        "STD105 1:1",
        "STD105 3:12",
        "STD105 4:20",
        "STD509 5:13",
        "STD105 7:24",
        "STD105 8:15",
        "STD106 9:31",
        "STD201 11:35",
        "STD506 11:46",
    ];
    assert_eq!(summary(&diagnose(spec)), expected);
}

#[test]
fn a_slip_in_the_bank_has_no_echo() {
    for (from, to, code, words) in [
        ("object Bank", "Object Bank", "STD105", "write `object`"),
        (
            "object Bank",
            "class Bank",
            "STD105",
            "did you mean `object`",
        ),
        (
            "service deposit",
            "servce deposit",
            "STD105",
            "did you mean `service`",
        ),
        (
            "deposit(account: Account,",
            "deposit(account Account,",
            "STD105",
            "expected `:`, found `Account`",
        ),
        (
            "deposit(account: Account,",
            "deposit(account: Account",
            "STD106",
            "missing `;`, `,`",
        ),
        (
            "delete(account: Account)",
            "delete(&self, account: Account)",
            "STD105",
            "remove `self`",
        ),
        (
            "delete(account: Account)",
            "delete(mut account: Account)",
            "STD105",
            "remove `mut`",
        ),
        ("wait Crediting", "Wait Crediting", "STD105", "write `wait`"),
        (
            "wait Crediting",
            "wait Creditting",
            "STD201",
            "did you mean `Creditting`",
        ),
        (
            "wait Crediting",
            "attr Crediting",
            "STD105",
            "directly inside an object",
        ),
        (
            "excludes delete",
            "exclude delete",
            "STD105",
            "did you mean `excludes`",
        ),
        (
            "excludes delete",
            "excludes remove",
            "STD202",
            "no service `remove`",
        ),
        (
            "(account = from)",
            "(account == from)",
            "STD106",
            "`argument = value`",
        ),
        ("(account = from)", "(from)", "STD106", "`argument = value`"),
        (
            "(account = from)",
            "(account = from, account = to)",
            "STD206",
            "the key `account`",
        ),
        ("= from);", "= from)", "STD105", "after this"),
        (
            "start -> Crediting",
            "start --> Crediting",
            "STD105",
            "expected `->`, found `-->`",
        ),
        (
            "start -> Crediting",
            "start -> Credit",
            "STD201",
            "no state `Credit`",
        ),
        (
            "Absent -> Open",
            "start -> Open",
            "STD201",
            "no `initial` is declared",
        ),
        (
            "call bank.deposit(to, amount);",
            "call deposit(to, amount);",
            "STD105",
            "a target and a service",
        ),
        (
            "call bank.deposit(to, amount);",
            "call self.deposit(to, amount);",
            "STD203",
            "`me.deposit(..)`",
        ),
        (
            "call bank.deposit(to, amount);",
            "call bank.total();",
            "STD202",
            "is a `fn`",
        ),
        (
            "call bank.deposit(to, amount);",
            "call bank.deposit(to, amount).await;",
            "STD505",
            "remove `.await`",
        ),
        (
            "call bank.deposit(to, amount);",
            "call bank.deposit(to, amount)?;",
            "STD506",
            "remove `?`",
        ),
        (
            "call bank.deposit(to, amount);",
            "loop { call bank.deposit(to, amount); }",
            "STD401",
            "last",
        ),
        (
            "call bank.deposit(to, amount);",
            "call bank.deposit(to, 1); call bank.deposit(to, 2);",
            "STD401",
            "last",
        ),
        (
            "call bank.deposit(to, amount);",
            "send bank.deposit(to, amount);",
            "STD409",
            "sequential",
        ),
        ("on ret(Ok(()))", "on return(Ok(()))", "STD318", "`ret`"),
        ("on ret(Ok(()))", "on ret(a, b)", "STD318", "one pattern"),
        ("is open\")", "is open)", "STD104", "string is never closed"),
        (
            "pub type Money = u64;",
            "pub type Money = u64",
            "STD106",
            "expected `;`",
        ),
        (
            "pub type Money = u64;",
            "/* pub type Money = u64;",
            "STD104",
            "comment is never closed",
        ),
        ("sum()\n    }", "sum()\n    };", "STD106", "not both"),
        ("sum()\n    }", "sum())\n    }", "STD104", "closes nothing"),
        (
            "/// Opens an empty account.",
            "//! Opens an empty account.",
            "STD105",
            "write `///`",
        ),
        (
            "Unreachable);\n        }",
            "Unreachable);\n        }\n/// Lost.",
            "STD105",
            "nothing follows",
        ),
    ] {
        assert!(BANK.contains(from), "{from}");
        assert_one(&BANK.replacen(from, to, 1), code, words);
    }
}

#[test]
fn a_lost_brace_is_found_by_the_indentation() {
    let spec = BANK.replacen("copied(); }\n    }", "copied(); }", 1);
    let line = spec
        .lines()
        .position(|line| line.contains("service balance"))
        .unwrap()
        + 1;
    // The object's own `}` takes the place of the lost one.
    assert_eq!(summary(&diagnose(spec)), [format!("STD104 {line}:56")]);
}

#[test]
fn names() {
    let service = |name: &str| format!("service {name}() {{ start -> done; }}");
    let object =
        |name: &str, members: &str| format!("object {name} {{ {} {members} }}\n", service("f"));
    for word in ["self", "Self", "crate", "super", "_", "r#self"] {
        assert_one(&object(word, ""), "STD208", "cannot be the name");
        assert_one(&object("A", &service(word)), "STD208", "a service");
        assert_one(
            &object("A", &format!("attr {word}: u8;")),
            "STD208",
            "an attribute",
        );
        assert_one(
            &with_diagram(&format!("final {word}; start -> {word};")),
            "STD208",
            "a state",
        );
    }
    assert_one(
        &with_diagram("local me: u8 = 0; start -> done;"),
        "STD208",
        "own reference",
    );
    assert_one(&with_body("__stdgen_send(7, item);"), "STD208", "reserved");
    assert_one(
        &with_diagram("local item: u8 = 0; start -> done;"),
        "STD206",
        "`item`",
    );
    assert_one(
        &with_diagram("final F; wait F; start -> F;"),
        "STD206",
        "the state `F`",
    );
    assert_one(&(object("A", "") + &object("A", "")), "STD206", "`A`");
    assert_one(
        &object("A", "fn g(&self); fn r#g(&self) {}"),
        "STD206",
        "the function `g`",
    );
    assert_one(&object("A", "fn new() {}"), "STD207", "`A::new`");
    assert_one(
        &object("A", &(service("pay_out") + &service("payOut"))),
        "STD207",
        "`PayOut`",
    );
    assert_one(&(object("A", "") + &object("AF", "")), "STD207", "`AFPc`");
    for suffix in [
        "Ref",
        "Hooks",
        "CallMsg",
        "ReplyMsg",
        "Pc",
        "ExclusionKey",
        "FPc",
    ] {
        assert_one(
            &format!("{} use other::A{suffix};", object("A", "fn hook(&self);")),
            "STD207",
            "is generated",
        );
    }
}

#[test]
fn diagrams() {
    let asking = |rest: &str| format!("wait W; start -> W {{ call store.get(1); }} {rest}");
    for (diagram, code) in [
        (asking(""), "STD306"),
        (asking("W -> done after(1s);"), "STD306"),
        (asking("maybe W -> done on ret;"), "STD504"),
        (asking("W -> done on ret(x); W -> done on ret(1);"), "STD314"),
        (asking("W -> done on ret; W -> done on fault; W -> done on fault(f) [f.may_have_run()];"), "STD314"),
        (asking("W -> done on ret; W -> done after(1s) [item > 0];"), "STD313"),
        (asking("W -> done on ret; W -> done after(200);"), "STD106"),
        (asking("W -> done on ret; W -> done after(99999999999999999999999999s);"), "STD106"),
        (asking("W -> done on ret; W -> W on fault(f) { fail f; }"), "STD405"),
        (asking("W -> done on ret; W -> done on fault(f) { g(|| fail f); }"), "STD507"),
        ("wait A; wait B; start -> done; A -> B after(1s); B -> A after(1s); ".into(), "STD305"),
        ("wait W; start -> W; W -> W after(1s);".into(), "STD307"),
        ("wait W; start -> W;".into(), "STD402"),
        ("wait W; start -> done;".into(), "STD305"),
        ("start -> done [item>1]; start -> done [item > 1];".into(), "STD314"),
        ("start -> done { A::spawn new(); }".into(), "STD106"),
        ("start -> done { let send x = 1; }".into(), "STD106"),
        ("start -> done on ret;".into(), "STD310"),
        ("start -> done on other(_);".into(), "STD318"),
        ("start -> done on run(_);".into(), "STD318"),
        ("start -> done [self.bump()];".into(), "STD502"),
        ("start -> done [vec![spawn Shop::new()].is_empty()];".into(), "STD414"),
        ("start -> done { println!(\"{}\", f()?); }".into(), "STD506"),
        ("start -> done { fn f(s: StoreRef) { send s.note(1); } }".into(), "STD414"),
        ("start -> done { let n = me.stock; }".into(), "STD503"),
        ("local s: Cow<'a, str> = f(); start -> done;".into(), "STD509"),
        ("wait W excludes other(key = item); start -> W { call me.other(item); } W -> done on ret;".into(), "STD412"),
        ("wait W excludes other, other; start -> W; W -> done after(1s);".into(), "STD901"),
        ("wait W excludes other(key = 1), other; start -> W; W -> done after(1s);".into(), "STD901"),
    ] {
        assert_one(&with_diagram(&diagram), code, "");
    }
}

#[test]
fn signatures() {
    for (ours, words) in [
        ("concurrent service f(a: Money)", "must be sequential"),
        ("service f()", "must take 1 argument"),
        ("service f(a: Vec<u64>)", "`a` must be `Money`"),
        ("service f(a: u64) -> Never", "must reply with `()`"),
    ] {
        let spec = format!(
            "type Money = u64; enum Never {{}} interface I {{ service f(a: Money); }}
            object O implements I {{ {ours} {{ start -> done {{ fail fault; }} }} }}"
        );
        assert_one(&spec, "STD210", words);
    }
}

#[test]
fn a_runtime_crate_must_be_a_path() {
    let errors = stdgen::Generator::new()
        .runtime_crate("my-runtime")
        .generate_source("bank.std", BANK)
        .unwrap_err();
    assert!(errors.to_string().contains("the path of the runtime crate"));
}

#[test]
fn the_help_gives_the_expected_form() {
    let pause = |state: &str, duration: &str| {
        with_diagram(&format!(
            "wait W {state}; start -> W; W -> done after({duration});"
        ))
    };
    let guard = |guard: &str| with_diagram(&format!("start -> done [{guard}];"));
    for (spec, words) in [
        (pause("", "5"), "such as `5s`"),
        (pause("", "5 s"), "such as `5s`"),
        (pause("", "item * 5sec"), "such as `5s`"),
        (
            pause("excludes other(item)", "1s"),
            "`service(key = value)`",
        ),
        (with_body("fail \"no\";"), "`fail` takes a fault"),
        (with_body("fail 404;"), "`fail` takes a fault"),
    ] {
        assert_one(&spec, "STD106", words);
    }
    assert_passes(&guard("if let 1 = item { true } else { false }"));
}

#[test]
fn an_interface_is_no_type() {
    for member in [
        "attr store: Store; service f() { start -> done; }",
        "service f(store: Store) { start -> done; }",
        "service f() { local store: Store = todo!(); start -> done; }",
        "service f() -> Store { start -> done { return todo!(); } }",
    ] {
        let spec = format!("interface Store {{ service get(); }} object Shop {{ {member} }}");
        assert_one(&spec, "STD510", "write `StoreRef`");
        assert_passes(
            &spec
                .replace(": Store", ": StoreRef")
                .replace("> Store", "> StoreRef"),
        );
    }
}
