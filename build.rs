//! Keeps the plugin's library mapped once a host has loaded it.
//!
//! The standard library leaves a destructor with each host thread that calls the plugin. If the
//! host unloads the library while such a thread is ending, the thread jumps into unmapped memory.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
}
