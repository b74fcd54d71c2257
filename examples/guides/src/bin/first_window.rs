//! The program of docs/guide/first-window.md.

include!(concat!(env!("OUT_DIR"), "/first_window.rs"));
