//! The `reachd` command.

fn main() -> std::process::ExitCode {
    reachd::internal::main()
}
