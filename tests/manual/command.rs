//! The `stdgen` command, since cargo gives a test only the programs of its own package.

fn main() -> std::process::ExitCode {
    stdgen::__main()
}
