fn main() -> std::process::ExitCode {
    credlens::run_command_line()
}
