//! The `sidelobe` command.

fn main() -> std::process::ExitCode {
    sidelobe_cli::main()
}
