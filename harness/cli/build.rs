//! Rebuilds the binary when a file that it embeds is changed, added or removed.

fn main() {
    println!("cargo::rerun-if-changed=cases");
    println!("cargo::rerun-if-changed=boards");
}
