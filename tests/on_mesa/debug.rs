//! Debug messages, labels and logging.

use std::sync::{Arc, Mutex};

use crate::fixtures::*;
use egl_loader::{
    Egl, ErrorCode, ErrorKind,
    debug::{Message, Severity},
    sys::*,
};
use test_harness::{calls_of, control, isolated, on_fake};

fn collect(egl: &Egl) -> impl Fn() -> Vec<Message> + use<> {
    let messages = Arc::new(Mutex::new(Vec::new()));
    let theirs = messages.clone();
    egl.enable_debug_with(Severity::Error, move |message| {
        theirs.lock().unwrap().push(message.clone())
    })
    .unwrap();
    move || std::mem::take(&mut messages.lock().unwrap())
}

#[test]
fn mesa_s_messages_have_labels_and_are_quoted() {
    isolated(&[], || {
        let egl = Egl::load().unwrap();
        let messages = collect(&egl);
        egl.set_thread_label("main").unwrap();
        let (_, surface) = context_and_pbuffer(&egl.headless_display().unwrap());
        assert!(messages().is_empty(), "the loader's own probes are not reported");
        surface.set_label(&"CANVAS".to_lowercase()).unwrap();
        assert!(surface.set_swap_behavior(egl_loader::SwapBehavior::Preserved).is_err());
        let [message] = &messages()[..] else { panic!("there should be one message") };
        assert_eq!((message.severity, message.code), (Severity::Error, Some(ErrorCode::BAD_MATCH)));
        assert!(
            message
                .to_string()
                .starts_with("eglSurfaceAttrib on `canvas` in thread `main`: EGL_BAD_MATCH")
        );

        let too_high = surface.display().context().gles(3, 9).build();
        fails(too_high, ErrorKind::VersionTooHigh, &["the driver says: "]);
        messages();
        egl.disable_debug().unwrap();
        assert!(
            surface.set_swap_behavior(egl_loader::SwapBehavior::Preserved).is_err()
                && messages().is_empty()
        );
    });
}

#[test]
fn it_is_opt_in_and_has_levels() {
    on_fake("", || {
        let (display, calls) = calls_of(display);
        assert!(!calls.names().contains(&"eglDebugMessageControlKHR"));
        let (_, calls) = calls_of(|| display.egl().enable_debug(Severity::Warning).unwrap());
        let levels = [
            EGL_DEBUG_MSG_CRITICAL_KHR,
            EGL_DEBUG_MSG_ERROR_KHR,
            EGL_DEBUG_MSG_WARN_KHR,
            EGL_DEBUG_MSG_INFO_KHR,
        ];
        assert!(
            calls
                .attributes::<i32>("eglDebugMessageControlKHR")
                .into_iter()
                .eq(levels.into_iter().zip([1, 1, 1, 0]))
        );
    });
    on_fake("old", || {
        fails(
            Egl::load().unwrap().enable_debug(Severity::Info),
            ErrorKind::Unsupported,
            &["EGL_KHR_debug"],
        );
    });
}

#[test]
fn null_strings_and_foreign_labels_do_not_reach_the_handler() {
    on_fake("jetson quirks=null_messages", || {
        let display = display();
        let (messages, table) =
            (collect(display.egl()), display.table::<egl_loader::raw::KhrDebug>().unwrap());
        let context = display.context().build().unwrap();
        let current = context.make_current().unwrap();
        context.set_label("a").and(current.fence().unwrap().set_label("b")).unwrap();
        display.stream().build().unwrap().set_label("c").unwrap();
        // SAFETY: a label may be any value.
        unsafe {
            (table.eglLabelObjectKHR)(
                display.as_raw(),
                EGL_OBJECT_DISPLAY_KHR as _,
                display.as_raw(),
                8 as _,
            )
        };
        assert!(display.dma_buf_modifiers(egl_loader::Fourcc(0)).is_err());
        let [Message { call: None, text: None, object_label: None, .. }] = messages()[..] else {
            panic!()
        };
    });
}

#[test]
fn the_handler_may_use_egl_and_may_panic() {
    on_fake("devices=gpu:broken,gpu", || {
        let egl = Egl::load().unwrap();
        let runs = Arc::new(Mutex::new(0));
        let (theirs, counter) = (egl.clone(), runs.clone());
        let handler = move |_: &Message| {
            // The first message comes while the crate's lock on displays is held.
            renders(&theirs.display().surfaceless().unwrap());
            *counter.lock().unwrap() += 1;
            panic!("this panic is the test's own");
        };
        egl.enable_debug_with(Severity::Error, handler).unwrap();
        let (context, surface) = context_and_pbuffer(&egl.headless_display().unwrap());
        control(&format!("fail eglMakeCurrent {EGL_BAD_ALLOC}"));
        fails(
            context.make_current_with(&surface),
            ErrorKind::OutOfMemory,
            &["the driver says: the fake objects"],
        );
        assert_eq!(*runs.lock().unwrap(), 2);
        egl.disable_debug().unwrap();
        assert_eq!(Arc::strong_count(&runs), 1);
    });
}

#[cfg(feature = "log")]
#[test]
fn decisions_and_messages_go_to_log() {
    struct Lines(Mutex<String>);
    impl log::Log for Lines {
        fn enabled(&self, _: &log::Metadata) -> bool {
            true
        }
        fn log(&self, record: &log::Record) {
            *self.0.lock().unwrap() +=
                &format!("{} {}: {}\n", record.level(), record.target(), record.args());
            panic!("a logger's panic must not unwind through the loader");
        }
        fn flush(&self) {}
    }
    static LINES: Lines = Lines(Mutex::new(String::new()));
    on_fake("devices=gpu:broken,software", || {
        log::set_logger(&LINES).unwrap();
        log::set_max_level(log::LevelFilter::Trace);
        let egl = Egl::load().unwrap();
        egl.enable_debug(Severity::Error).and(egl.headless_display()).unwrap();
        let lines = LINES.0.lock().unwrap();
        for line in [
            "core functions come from eglGetProcAddress",
            "ERROR egl_loader::driver: eglInitialize: EGL_NOT_INITIALIZED: the fake objects",
            "WARN egl_loader: skipped device 0",
            "INFO egl_loader: opened a device display with EGL 1.5",
        ] {
            assert!(lines.contains(line), "no `{line}` in:\n{lines}");
        }
    });
}
