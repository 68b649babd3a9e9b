//! Guards the pinned files against a formatter, a rename and a well-meant update.

use std::fs;
use std::path::Path;

/// FNV-1a, without the carriage returns that a checkout may add.
fn checksum(bytes: &[u8]) -> u64 {
    let bytes = bytes.iter().filter(|byte| **byte != b'\r');
    bytes.fold(0xcbf2_9ce4_8422_2325, |sum, byte| {
        (sum ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3)
    })
}

#[test]
fn no_pinned_file_has_changed() {
    let pinned = Path::new(env!("CARGO_MANIFEST_DIR")).join("pinned");
    let mut found = Vec::new();
    for folder in ["generated", "programs", "specs"] {
        for entry in fs::read_dir(pinned.join(folder)).unwrap() {
            let entry = entry.unwrap();
            let sum = checksum(&fs::read(entry.path()).unwrap());
            found.push(format!(
                "{folder}/{} {sum:016x}",
                entry.file_name().display()
            ));
        }
    }
    found.sort();
    let listed = fs::read_to_string(pinned.join("checksums.txt")).unwrap();
    assert_eq!(found, listed.lines().collect::<Vec<_>>());
}
