//! The `symcone` program.

fn main() -> std::process::ExitCode {
    symcone::main()
}
