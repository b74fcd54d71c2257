//! The program of docs/guide/kms.md.

include!(concat!(env!("OUT_DIR"), "/kms.rs"));
