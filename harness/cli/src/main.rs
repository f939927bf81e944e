//! The `lcdrig` command.

#[global_allocator]
static ALLOCATOR: lcdrig::Allocator = lcdrig::Allocator;

fn main() -> std::process::ExitCode {
    ALLOCATOR.keep_freed_pages();
    lcdrig::command()
}
