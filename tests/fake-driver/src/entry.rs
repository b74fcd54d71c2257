//! What happens around every entry point.

use std::{
    ffi::{c_char, c_void},
    ptr, thread,
    time::{Duration, Instant},
};

use crate::{driver::lock, prelude::*};

/// Ends the test: the caller did what a real driver need not survive.
macro_rules! violation {
    ($($message:tt)+) => {{
        eprintln!("fake driver: {}", format_args!($($message)+));
        std::process::abort()
    }};
}

/// Declares entry points. `needs` has each name that a body serves, with what makes it callable:
/// `core`, `gl`, `1.5`, `client 1.5`, or extension names with `|` between. The body gives an
/// [`Outcome`] of the declared result.
macro_rules! entries {
    ($(#[needs($($name:ident = $gate:literal),+)] fn entry $parameters:tt -> $result:ty $body:block)*) => {
        pub static ENTRIES: &[crate::entry::Entry] = &[$($(
            entries!(@one $gate $name $parameters $result $body),
        )+)*];
    };
    (
        @one $gate:literal $name:ident
        ($driver:ident: &mut Driver $(, $argument:ident: $kind:ty)* $(,)?) $result:ty $body:block
    ) => {{
        extern "system" fn $name($($argument: $kind),*) -> $result {
            crate::entry::run(stringify!($name), $gate, &mut |$driver| $body)
        }
        crate::entry::Entry { name: stringify!($name), gate: $gate, address: || $name as _ }
    }};
}

pub struct Entry {
    pub name: &'static str,
    pub gate: &'static str,
    pub address: fn() -> *const c_void,
}

pub fn find(name: &str) -> Option<&'static Entry> {
    use crate::*;
    let objects =
        [client::ENTRIES, display::ENTRIES, config::ENTRIES, context::ENTRIES, surface::ENTRIES];
    let more = [
        sync::ENTRIES,
        image::ENTRIES,
        output::ENTRIES,
        stream::ENTRIES,
        remote::ENTRIES,
        metadata::ENTRIES,
        consumer::ENTRIES,
        android::ENTRIES,
        gl::ENTRIES,
        gbm::ENTRIES,
    ];
    objects.into_iter().chain(more).flatten().find(|entry| entry.name == name)
}

/// The address that is given for a function that cannot be called.
pub extern "system" fn trap() {
    violation!("a call through an unsupported pointer");
}

/// A result, or an EGL error code.
pub type Outcome<T> = Result<T, EGLint>;

/// In place of an error code: the call blocks, and is tried again shortly.
pub const AGAIN: EGLint = -1;

pub fn ensure(condition: bool, code: EGLint) -> Outcome<()> {
    if condition { Ok(()) } else { Err(code) }
}

pub trait Returned {
    const FAILURE: Self;
}

macro_rules! fails_with {
    ($($kind:ty = $failure:expr),+) => {$(impl Returned for $kind { const FAILURE: Self = $failure; })+};
}

/// A descriptor, whose failure is not 0.
#[repr(transparent)]
pub struct Fd(pub EGLint);

/// The result of a function that returns its own error code.
#[repr(transparent)]
pub struct Code(pub EGLint);

fails_with!(
    () = (),
    EGLBoolean = 0,
    EGLint = 0,
    Handle = 0,
    u64 = 0,
    Fd = Fd(-1),
    Code = Code(EGL_BAD_ALLOC)
);
fails_with!(*const c_char = ptr::null(), *const c_void = ptr::null());

/// These have no way to fail.
fn is_infallible(call: &str) -> bool {
    call.starts_with("gl")
        || call.starts_with("eglGetCurrent")
        || ["eglGetError", "eglQueryAPI", "eglGetProcAddress"].contains(&call)
}

pub fn run<T: Returned>(
    call: &'static str,
    gate: &'static str,
    body: &mut dyn FnMut(&mut Driver) -> Outcome<T>,
) -> T {
    let started = Instant::now();
    let mut driver = lock();
    if !driver.offers(gate) || driver.scenario.has("missing", call) {
        violation!("{call} was called without {gate}");
    }
    if driver.scenario.has("crashes", call) {
        std::process::abort();
    }
    while driver.scenario.has("hangs", call) {
        thread::park();
    }
    driver.log.push(call.to_owned());
    let mut injected = if is_infallible(call) { None } else { driver.injected_failure(call) };
    let outcome = loop {
        (driver.call, driver.gate, driver.waited) = (call, gate, started.elapsed());
        match injected.take().map_or_else(|| body(&mut driver), Err) {
            Err(AGAIN) if driver.waited.as_secs() > 60 => violation!("{call} would block for ever"),
            Err(AGAIN) => {
                drop(driver);
                thread::sleep(Duration::from_millis(1));
                driver = lock();
            }
            outcome => break outcome,
        }
    };
    if call.starts_with("egl") {
        THREAD.with(|thread| thread.error.set(*outcome.as_ref().err().unwrap_or(&EGL_SUCCESS)));
    }
    // The lock is held, as in a real driver, so a callback that calls EGL hangs.
    outcome.inspect_err(|code| driver.complain(*code)).unwrap_or(T::FAILURE)
}
