//! The `tansley` program.

fn main() -> std::process::ExitCode {
    tansley::unstable::main_with(std::env::args_os())
}
