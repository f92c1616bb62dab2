//! The `tansley` program.

fn main() -> std::process::ExitCode {
    tansley::unstable::main()
}
