/// A large book takes and frees hundreds of megabytes at a time, and the system allocator pays the kernel for each page.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    credlens::run_command_line()
}
