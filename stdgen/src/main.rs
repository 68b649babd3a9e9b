//! The `stdgen` command.

fn main() -> std::process::ExitCode {
    stdgen::__main()
}
