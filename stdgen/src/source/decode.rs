//! From the bytes that an editor saved to text with `\n` line endings.

pub(crate) struct Decoded {
    /// U+FFFD stands for whatever could not be decoded.
    pub text: String,
    /// Why the bytes are not text.
    pub flaw: Option<&'static str>,
}

pub(crate) fn decode(bytes: &[u8]) -> Decoded {
    let (text, flaw) = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => {
            (String::new(), Some("this file is saved as UTF-32"))
        }
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // A spec starts with an ASCII character, which gives away UTF-16 that has no mark.
        [1..=127, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=127, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    };
    let text = text
        .trim_start_matches('\u{FEFF}')
        .replace("\r\n", "\n")
        .replace('\r', "\n");
    Decoded { text, flaw }
}

fn utf8(bytes: &[u8]) -> (String, Option<&'static str>) {
    let flaw =
        "this file is not UTF-8: it may be saved in a legacy code page, such as Windows-1252";
    (
        String::from_utf8_lossy(bytes).into_owned(),
        str::from_utf8(bytes).is_err().then_some(flaw),
    )
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, Option<&'static str>) {
    let (pairs, odd) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    match String::from_utf16(&units) {
        Ok(text) if odd.is_empty() => (text, None),
        _ => (
            String::from_utf16_lossy(&units) + "\u{FFFD}",
            Some("this file starts as UTF-16, but is damaged or cut short"),
        ),
    }
}
