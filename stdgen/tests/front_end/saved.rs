//! Files as people save and type them.

use stdgen::Generator;

use crate::{BANK, EVERYTHING, assert_one, diagnose, summary, with_body};

fn code(spec: impl AsRef<[u8]>) -> String {
    Generator::new()
        .generate_source("test.std", spec)
        .unwrap()
        .code()
        .to_owned()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn each_way_to_save_gives_the_same_code() {
    let clean = format!(
        "{BANK}\n/// Größe, 大小, 🦀.\nconst TEXT: &str = \"a\nb\";\n{}",
        &EVERYTHING[3..].replacen(' ', "//", 1)
    );
    let (marked, windows) = (
        format!("\u{FEFF}{clean}"),
        format!("\u{FEFF}{}", clean.replace('\n', "\r\n")),
    );
    let forms = [
        ("a byte-order mark", marked.clone().into_bytes()),
        ("CRLF", clean.replace('\n', "\r\n").into_bytes()),
        ("CR", clean.replace('\n', "\r").into_bytes()),
        ("tabs", clean.replace("    ", "\t").into_bytes()),
        ("no final newline", clean.trim_end().into()),
        ("UTF-16LE with CRLF", utf16(&windows, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE without a mark", utf16(&clean, u16::to_le_bytes)),
        ("UTF-16BE without a mark", utf16(&clean, u16::to_be_bytes)),
    ];
    let expected = code(&clean);
    for (form, bytes) in forms {
        assert!(code(bytes) == expected, "{form}");
    }
}

#[test]
fn a_wrong_encoding_is_named() {
    let mut cut = utf16(&format!("\u{FEFF}{BANK}"), u16::to_le_bytes);
    cut.pop();
    let utf32 = "\u{FEFF}object"
        .chars()
        .flat_map(|c| u32::from(c).to_le_bytes())
        .collect();
    let latin = b"object Caf\xE9 { service f() { start -> done; } }".to_vec();
    for (bytes, words) in [
        (cut, "cut short"),
        (utf32, "UTF-32"),
        (latin, "legacy code page"),
    ] {
        let found = diagnose(bytes);
        assert!(
            found
                .iter()
                .map(|each| each.message().contains(words))
                .eq([true]),
            "{found}"
        );
    }
}

#[test]
fn a_lookalike_is_named() {
    for (from, to, words) in [
        (
            "\"the account is open\"",
            "“the account is open”",
            "curly quote",
        ),
        (
            "\"the account is open\"",
            "“the account is open\"",
            "curly quote",
        ),
        (
            "\"the account is open\"",
            "\"the account is open”",
            "curly quote",
        ),
        ("\"the account is open\"", "‘a’", "curly quote"),
        ("Absent -> Open", "Absent → Open", "write `->`"),
        ("Absent -> Open", "Absent –> Open", "dash"),
        ("total(&self) ->", "total(&self) →", "write `->`"),
        ("object Bank", "object\u{A0}Bank", "no-break space"),
        ("object Bank", "object Ba\u{200B}nk", "invisible"),
        ("] < amount", "] ≤ amount", "write `<=`"),
        ("Money = 0;", "Money = 0；", "write `;`"),
        ("Money = 0;", "Money = 0 €;", "outside a string"),
    ] {
        assert!(BANK.contains(from), "{from}");
        assert_one(&BANK.replacen(from, to, 1), "STD103", words);
    }
}

#[test]
fn an_empty_file_declares_nothing() {
    for spec in ["", "\n", "\u{FEFF}", "//! Soon.\n/* Later. */"] {
        assert_one(spec, "STD107", "declares nothing");
    }
}

#[test]
fn columns_count_characters() {
    assert_eq!(
        summary(&diagnose(with_body("let größe = \"大\"?;"))),
        ["STD506 7:40"]
    );
}
