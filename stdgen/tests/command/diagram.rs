//! What pictures say. `.ci/check-pictures` gives them to the tools that draw them.

use crate::support::{BANK, Folder, HOSTILE, SHAPES, SHOP};

fn specs() -> Folder {
    let both = "include \"bank.std\"; object Till { service delete() { start -> done; } }";
    Folder::with(&[
        ("bank.std", BANK),
        ("shapes.std", SHAPES),
        ("hostile.std", HOSTILE),
        ("both.std", both),
    ])
}

#[test]
fn edges_read_input_guard_output_and_waits_stand_out() {
    let run = |format| {
        specs()
            .run(&format!("diagram bank.std -s transfer --format {format}"))
            .exits(0)
    };
    run("mermaid")
        .prints("s0_1 --> s0_0 : transfer [else]<br>/ call bank.deposit(to, amount)\n")
        .prints("s0_0 : [self.is_open(from)]\n        s0_0 : excludes delete(account = from)\n")
        .prints("class s0_0 wait\n");
    run("plantuml")
        .prints("s0_1 --> s0_0 : transfer [else]\\n/ call bank.deposit(to, amount)\n")
        .prints("s0_0 : [self.is_open(from)]\\nexcludes delete(account = from)\n")
        .prints("state \"Crediting\" as s0_0 <<wait>>\n");
    run("dot")
        .prints(r#"s0_1 -> s0_0 [label="  transfer [else]  \l" + "  / call bank.deposit(to, amount)  \l"];"#)
        .prints(r#"excludes delete(account = from)\l", style="rounded,filled""#);
}

#[test]
fn every_part_of_a_transition_is_shown() {
    let run = specs().run("diagram shapes.std").exits(0);
    let parts = [
        "maybe fault(_)",
        "after(200ms)",
        "judge(0, _)",
        "excludes *",
        "閉じる reentrant",
        "/ send self",
        "ensures [self",
        "fair service(",
    ];
    let run = parts.into_iter().fold(run, |run, part| run.prints(part));
    assert!(!run.stdout.contains("would not fit"));
}

#[test]
fn text_stays_text() {
    let run = |format| {
        specs()
            .run(&format!("diagram hostile.std --format {format}"))
            .exits(0)
    };
    run("svg").prints("&lt;b&gt;x&lt;/b&gt; &lt;br&gt;");
    run("dot")
        .prints(r#"\"say \\\"hi\\\"\""#)
        .prints("&amp;lt;");
    run("mermaid")
        .prints("a --#62; b #58; c")
        .prints("direction#32;LR");
    run("plantuml").prints("<U+003C>b<U+003E>x");
}

#[test]
fn services_are_chosen_by_name() {
    let titles = |arguments: &str| {
        let run = specs()
            .run(&format!("diagram both.std --format dot {arguments}"))
            .exits(0);
        let titles = run
            .stdout
            .lines()
            .filter_map(|line| Some(line.split_once("fontsize=14, label=\"")?.1));
        String::from_iter(titles).replace("\"];", " ")
    };
    assert_eq!(titles("").split_whitespace().count(), 7);
    assert_eq!(titles("-s delete"), "Bank::delete Till::delete ");
    assert_eq!(
        titles("-s Till::delete -s Bank.create"),
        "Bank::create Till::delete "
    );
    assert_eq!(titles("--object Till"), "Till::delete ");

    specs()
        .run("diagram both.std -s tranfser")
        .exits(2)
        .says("did you mean `transfer`?");
    specs()
        .run("diagram both.std --object X")
        .exits(2)
        .says("choose from `Bank`, `Till`");
    specs()
        .pipe("interface I { service f(); }", "diagram -")
        .exits(1)
        .says("nothing to draw");
}

#[test]
fn the_extension_chooses_the_format() {
    let folder = Folder::with(&[("shop.std", SHOP)]);
    for (file, start) in [
        ("a.SVG", "<svg"),
        ("a.mmd", "stateDiagram"),
        ("a.gv", "digraph"),
        ("a.puml", "@startuml"),
        ("a.md", "## "),
    ] {
        folder.run(&format!("diagram shop.std -o {file}")).exits(0);
        assert!(folder.read(file).starts_with(start), "{file}");
    }
}

#[test]
fn the_table_tells_what_starts_during_each_wait() {
    let expected = "\
## `Shapes`

| While waiting in | `save`                                                | `judge` | `閉じる`                | `migrate` |
| ---------------- | ----------------------------------------------------- | ------- | ----------------------- | --------- |
| `save.Writing`   | held if `key = key` or `value = 0`, except call-backs | starts  | held, except call-backs | starts    |
| `save.Pausing`   | held                                                  | held    | held                    | held      |
";
    assert_eq!(
        specs()
            .run("diagram shapes.std --format table -s save")
            .stdout,
        expected
    );
    specs()
        .run("diagram hostile.std --format table")
        .prints("held if `n = n \\| 1`");
    specs()
        .run("diagram bank.std --format table -s create")
        .prints("`create` never waits.");
}

#[test]
fn a_service_too_large_for_svg_is_refused_and_still_has_the_other_formats() {
    let transitions = String::from_iter((0..501).map(|n| format!("start -> done [n == {n}];")));
    let spec = format!("object A {{ service f(n: u32) {{ {transitions} }} }}");
    specs()
        .pipe(&spec, "diagram -")
        .exits(1)
        .says("`A::f`: it has more than 500 transitions");
    specs()
        .pipe(&spec, "diagram - --format dot")
        .exits(0)
        .prints("[n == 500]");
}
