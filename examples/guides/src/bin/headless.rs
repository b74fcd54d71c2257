//! The program of docs/guide/headless.md.

include!(concat!(env!("OUT_DIR"), "/headless.rs"));
