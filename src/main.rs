//! The `ctxcfg` program.

fn main() -> std::process::ExitCode {
    ctxcfg::run_program()
}
