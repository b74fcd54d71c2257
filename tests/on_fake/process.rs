//! Displays that others in the process use too, on a driver that notices every mistake.

use std::{net::UdpSocket, os::fd::OwnedFd, os::unix::net::*, sync::Arc};

use crate::fixtures::*;
use egl_loader::{
    Display, Egl, ErrorKind, NativeDisplay,
    stream::{Endpoint, Reach, Socket},
};
use test_harness::{NativeObject, calls_of, control, on_fake};

/// A display with an owner, a second opening of it with none, and whether the owner is alive.
fn opened_twice(egl: &Egl) -> (Display, Display, impl Fn() -> bool + use<>) {
    let native = NativeObject::alive();
    let (pointer, alive) = (native.pointer().as_ptr(), native.watcher());
    let first = gbm_display(egl, native).unwrap();
    // SAFETY: the fake driver takes it for a gbm_device, and the first display keeps it.
    (first, unsafe { egl.display().native(NativeDisplay::Gbm(pointer)) }.unwrap(), alive)
}

#[test]
fn every_owner_outlives_the_display() {
    on_fake("", || {
        let (first, second, alive) = opened_twice(&Egl::load().unwrap());
        drop(first);
        assert!(alive());
        renders(&second);
        drop(second);
        assert!(!alive() && control("initialised") == "0");
    });
}

#[test]
fn a_wrapper_is_a_user_too() {
    on_fake("", || {
        let (first, second, alive) = opened_twice(&Egl::load().unwrap());
        // SAFETY: it is initialised.
        let wrapped = unsafe { Display::from_raw(first.egl(), first.as_raw()) }.unwrap();
        drop((first, second));
        renders(&wrapped);
        drop(wrapped);
        assert!(!alive() && control("initialised") == "0");
    });
}

#[test]
fn a_display_can_be_kept_initialised_with_its_owners() {
    for scenario in ["", "client+=EGL_KHR_display_reference"] {
        on_fake(scenario, || {
            let (egl, native) = (Egl::load().unwrap(), Arc::new(NativeObject::alive()));
            for keep in [true, false] {
                let builder = egl.display().keep_alive(native.clone()).keep_initialized(keep);
                // SAFETY: the fake driver takes it for a gbm_device, and it is kept.
                let display =
                    unsafe { builder.native(NativeDisplay::Gbm(native.pointer().as_ptr())) };
                renders(&display.unwrap());
                assert!(control("initialised") == "1" && Arc::strong_count(&native) > 1);
            }
            control("allow-leaks");
        });
    }
}

#[test]
fn nothing_stale_reaches_a_driver_that_has_no_sentinel() {
    on_fake("quirks=careless_host", || {
        let display = display();
        let (egl, (context, surface)) = (display.egl(), context_and_pbuffer(&display));
        let current = context.make_current_with(&surface).unwrap();
        let fence = current.fence().unwrap();
        // SAFETY: it is a display.
        unsafe { (egl.core().eglTerminate)(display.as_raw()) };
        let again = egl.headless_display().unwrap();
        assert!(again.as_raw() == display.as_raw() && again != display);
        fails(current.swap_buffers(), ErrorKind::DisplayLost, &["other code"]);
        fails(fence.is_signaled(), ErrorKind::DisplayLost, &[]);
        fails(again.context().share(&context).build(), ErrorKind::DisplayLost, &[]);
        renders(&again);
        drop((current, fence, context, surface));
        renders(&again);
    });
}

#[test]
fn an_unshared_display_is_allocated_or_counted_or_refused() {
    let unshared = || Egl::load().unwrap().display().unshared(true).surfaceless();
    on_fake("client+=EGL_EXT_display_alloc", || {
        let (first, second) = (unshared().unwrap(), unshared().unwrap());
        assert_ne!(first.as_raw(), second.as_raw());
        let (_, calls) = calls_of(|| drop(first));
        assert!(calls.names().ends_with(&["eglTerminate", "eglDestroyDisplayEXT"]), "{calls:?}");
        renders(&second);
    });
    on_fake("client+=EGL_EXT_display_alloc broken=surfaceless", || {
        assert!(unshared().is_err() && control("leaks").is_empty());
    });
    on_fake("client+=EGL_KHR_display_reference", || renders(&unshared().unwrap()));
    for scenario in ["", "client+=EGL_KHR_display_reference quirks=ignores_tracking"] {
        on_fake(scenario, || drop(fails(unshared(), ErrorKind::Unsupported, &["display_alloc"])));
    }
}

#[test]
fn a_remote_stream_takes_only_a_connected_stream_socket_of_its_kind() {
    on_fake("jetson", || {
        let (pair, datagrams) = (UnixStream::pair().unwrap(), UnixDatagram::pair().unwrap());
        let unix = |fd: OwnedFd| Socket::Unix(fd.into());
        for socket in [
            unix(std::fs::File::open("/dev/null").unwrap().into()),
            unix(UnixDatagram::unbound().unwrap().into()),
            unix(datagrams.0.into()),
            unix(UdpSocket::bind("127.0.0.1:0").unwrap().into()),
            Socket::Tcp(OwnedFd::from(pair.0).into()),
        ] {
            let made = display().stream().remote(Endpoint::Consumer, Reach::CrossProcess, socket);
            fails(made, ErrorKind::InvalidArgument, &["connected stream socket"]);
        }
    });
}
