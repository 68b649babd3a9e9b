//! Generic classes and private services: what passes, and how a mistake is explained.

use std::fs;

use stdgen::Generator;

use crate::{assert_one, assert_passes};

const STORE: &str = "interface Store<T> { service get() -> T; concurrent service put(item: T); }";

fn calling(members: &str, target: &str) -> String {
    format!(
        "{STORE} type Many<T> = Vec<StoreRef<T>>;
        object Shop<U> {{ {members} service f() {{ wait W; start -> W {{ {target} }} W -> done on ret; }} }}"
    )
}

/// The type that a spec's one call is made through, or the code of its error.
fn reference(spec: &str) -> String {
    match Generator::new().generate_source("a.std", spec) {
        Ok(generated) => {
            let (_, rest) = generated.code().split_once("step.call::<").unwrap();
            rest.split_once(">(").unwrap().0.to_owned()
        }
        Err(errors) => errors.iter().map(stdgen::Diagnostic::code).collect(),
    }
}

#[test]
fn a_calls_type_arguments_come_from_what_the_spec_shows() {
    for (members, body, expected) in [
        (
            "attr a: StoreRef<u8>;",
            "call self.a.get();",
            "StoreRef<u8>",
        ),
        (
            "attr a: Many<(U, u8)>;",
            "call self.a[0].get();",
            "StoreRef<(U, u8)>",
        ),
        (
            "attr a: StoreRef<u8>;",
            "call Store::get(self.a);",
            "StoreRef<u8>",
        ),
        ("service g() {}", "call me.g();", "ShopRef<U>"),
        ("service g() {}", "call Self::g(h());", "ShopRef<U>"),
        (
            "service g() {}",
            "let s = spawn Shop::<u8>::new(); call s.g();",
            "ShopRef<u8>",
        ),
        ("", "call Store::<Vec<U>>::get(h());", "StoreRef<Vec<U>>"),
        ("", "call h().get();", "STD213"),
        ("", "let a: StoreRef<_> = h(); call a.get();", "STD213"),
        (
            "service g() {}",
            "let s = spawn Shop::new(); call s.g();",
            "STD213",
        ),
        ("", "call Store::<u8, u8>::get(h());", "STD213"),
    ] {
        assert_eq!(
            reference(&calling(members, body)).replace("::<", "<"),
            expected,
            "{body}"
        );
    }
}

#[test]
fn a_reply_has_the_type_that_its_target_gives_it() {
    let members = "attr a: StoreRef<u8>; attr b: StoreRef<String>; attr c: StoreRef<u8>;";
    let either = |other: &str| {
        format!("if h() {{ call self.a.get(); }} else {{ call self.{other}.get(); }}")
    };
    assert_passes(&calling(members, &either("c")));
    assert_one(
        &calling(members, &either("b")),
        "STD411",
        "replies with `String`, but `W` waits for `u8`",
    );

    let nested = format!(
        "{STORE} object Shop {{
            service f(stores: StoreRef<StoreRef<u8>>) {{
                wait A; wait B;
                start -> A {{ call stores.get(); }}
                A -> B on ret(store) {{ call store.get(); }}
                B -> done on ret;
            }}
        }}"
    );
    let generated = Generator::new().generate_source("a.std", nested).unwrap();
    assert!(generated.code().contains("StoreReplyMsg::<u8>::Get"));
}

#[test]
fn an_implementation_has_the_interfaces_types() {
    let shop = |head: &str, item: &str| {
        format!(
            "{STORE} object {head} {{ service get() -> {item} {{ g() }} concurrent service put(item: {item}) {{}} }}"
        )
    };
    assert_passes(&shop("Shop implements Store<u8>", "u8"));
    assert_passes(&shop(
        "Shop<T: Fn(u8) -> u8> implements Store<Vec<T>> where T: Clone,",
        "Vec<T>",
    ));
    assert_passes(&shop(
        "Shop<\n  T,\n  const N: usize = { 1 + 2 },\n> implements Store<[T; N]>",
        "[T; N]",
    ));
    let wrong = shop("Shop implements Store<u8>", "u8").replace("item: u8", "item: String");
    assert_one(&wrong, "STD210", "`item` must be `u8`");
    assert_one(&shop("Shop implements Store", "u8"), "STD213", "`Store<T>`");
    assert_one(
        &shop("Shop implements Store<u8, u8>", "u8"),
        "STD213",
        "takes 1 type argument",
    );
}

#[test]
fn mistakes_in_parameters() {
    for (head, code, words) in [
        ("A<'a>", "STD509", "cannot borrow"),
        ("A<T, T>", "STD206", "twice"),
        ("A<Job>", "STD206", "would hide"),
        ("A<ARef>", "STD206", "would hide"),
        ("A<T: ,,>", "STD106", "list of parameters"),
        ("A<T> where T", "STD106", "`where` clause"),
        ("A<T", "STD105", "expected"),
    ] {
        assert_one(
            &format!("struct Job; object {head} {{ service f() {{}} }}"),
            code,
            words,
        );
    }
}

#[test]
fn only_the_diagrams_of_its_spec_reach_a_private_service() {
    let pool = "#[derive(Clone, Debug, PartialEq, Eq, Hash)]
        object Pool { concurrent private service hire() {} service run() { send me.hire(); } }";
    let boss = "object Boss { service run(pool: PoolRef) { send pool.hire(); } }";
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("pool.std"), pool).unwrap();
    let generate = |first: &str| {
        Generator::new().generate_source(folder.path().join("boss.std"), format!("{first} {boss}"))
    };
    let code = generate("include \"pool.std\";").unwrap().code().to_owned();
    assert!(code.contains("pub fn run(") && !code.contains("fn hire("));
    let errors = generate("import \"pool.std\" as crate::pool;").unwrap_err();
    assert!(
        errors
            .to_string()
            .contains("[STD212]: `hire` is private, so another spec"),
        "{errors}"
    );

    let scenario =
        format!("{pool} scenario s {{ let pool = spawn Pool::new(); send pool.hire(); }}");
    assert_one(&scenario, "STD212", "a scenario");
    assert_one(
        "interface A { private service f(); }",
        "STD212",
        "cannot be private",
    );
    assert_one(
        "object A { pub private service f() {} }",
        "STD105",
        "either public or `private`",
    );
    assert_one(
        "object A { private private service f() {} }",
        "STD105",
        "twice",
    );
}
