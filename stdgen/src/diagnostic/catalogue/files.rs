//! Files and syntax.

use super::{Entry, Rule};

pub(super) const ENTRIES: &[Entry] = &[
    Entry {
        rule: Rule::UnreadableFile,
        title: "A file cannot be read",
        text: "The spec, and each file that it includes or imports, must exist. The path in an\n\
               `include` or `import` is relative to the file that holds it. Here the file beside\n\
               the spec is `money.std`.",
        wrong: r#"
include "mony.std";
object Shop {
    service open() {
        start -> done;
    }
}"#,
        fix: &[("mony", "money")],
    },
    Entry {
        rule: Rule::Encoding,
        title: "A file is not Unicode",
        text: "A spec is UTF-8 or UTF-16, with or without a byte-order mark. A legacy code page\n\
               does not say which characters its bytes mean, so save the file again as UTF-8.",
        wrong: "
// The caf«byte E9»'s shop.
object Shop {
    service open() {
        start -> done;
    }
}",
        fix: &[("«byte E9»", "é")],
    },
    Entry {
        rule: Rule::StrayCharacter,
        title: "A character that is not part of the language",
        text: "Word processors and chat programs turn quotes, arrows, dashes and spaces into\n\
               look-alikes. Outside strings and comments, only names may have characters beyond\n\
               ASCII.",
        wrong: "
object Shop {
    service open() {
        start → done;
    }
}",
        fix: &[("→", "->")],
    },
    Entry {
        rule: Rule::Unclosed,
        title: "A bracket, string or comment without its partner",
        text: "Brackets pair up, and strings and block comments end. Until they do, the rest of the\n\
               file cannot be checked.",
        wrong: "
object Shop {
    service open(hour: u8) {
        start -> done [(hour > 8];
    }
}",
        fix: &[("8]", "8)]")],
    },
    Entry {
        rule: Rule::Syntax,
        title: "A declaration is not written as the language has it",
        text: "The message lists what may stand at the marked place, and shows the declaration's\n\
               whole form. Keywords are lower case.",
        wrong: "
object Shop {
    service open(hour: u8) {
        start -> done if hour > 8;
    }
}",
        fix: &[("if hour > 8", "[hour > 8]")],
    },
    Entry {
        rule: Rule::RustSyntax,
        title: "Embedded Rust does not parse",
        text: "Types, predicates, patterns, bodies, helpers and passed-through items follow Rust's\n\
               syntax. A duration is a number with a unit, or a `Duration` expression.",
        wrong: "
object Shop {
    service price(count: u32) -> u32 {
        start -> done { return count * ; }
    }
}",
        fix: &[("* ;", "* 5;")],
    },
    Entry {
        rule: Rule::EmptySpec,
        title: "The spec declares nothing",
        text: "An empty file is more often the wrong file, or one that was not saved, than what was\n\
               meant.",
        wrong: "
// To do.",
        fix: &[(
            "// To do.",
            "object Shop {\n    service open() {\n        start -> done;\n    }\n}",
        )],
    },
    Entry {
        rule: Rule::TooLarge,
        title: "The spec is too large",
        text: "A spec and the files that it includes may have 16 MiB together. Modules that\n\
               `import` each other each have that much.",
        wrong: "
// «17000000 × x»
object Shop {
    service open() {
        start -> done;
    }
}",
        fix: &[("// «17000000 × x»\n", "")],
    },
    Entry {
        rule: Rule::TooDeep,
        title: "Nesting is too deep",
        text: "Brackets of all kinds nest at most 128 deep, and so do includes.",
        wrong: "
object Shop {
    service price() -> u32 {
        start -> done { return «200 × (»5«200 × )»; }
    }
}",
        fix: &[("«200 × (»5«200 × )»", "5")],
    },
    Entry {
        rule: Rule::TooLong,
        title: "An expression is too long",
        text: "One expression, type or pattern chains at most 4,096 tokens, counting those of the\n\
               chains in its brackets. Statements, list entries and `match` arms each count by\n\
               themselves, so a long table is fine.",
        wrong: "
object Shop {
    service price() -> u32 {
        start -> done { return «3000 × 5 + »5; }
    }
}",
        fix: &[("«3000 × 5 + »5", "3001 * 5")],
    },
    Entry {
        rule: Rule::Conditional,
        title: "`cfg` is on a part that is always compiled",
        text: "A spec is checked as a whole, before rustc decides which conditions hold. So `#[cfg]`,\n\
               also inside a `cfg_attr`, goes only on Rust items and statements, helpers, hooks and\n\
               scenarios. `cfg!(..)` works in any predicate or body. To leave out an object or an\n\
               interface, give it a spec of its own, and put the `cfg` on that spec's module.",
        wrong: "
object Shop {
    service open() {
        #[cfg(test)] start -> done;
    }
}",
        fix: &[("#[cfg(test)] start -> done;", "start -> done [cfg!(test)];")],
    },
];
