//! The program of docs/guide/threads.md.

include!(concat!(env!("OUT_DIR"), "/threads.rs"));
