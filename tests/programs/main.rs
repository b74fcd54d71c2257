//! The examples, run as a user would.

#[path = "../common/mod.rs"]
mod common;

mod eglinfo;
mod examples;
mod kiosk;
