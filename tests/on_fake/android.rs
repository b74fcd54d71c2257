//! Android's extensions, and what its libEGL does not check.

use std::time::Duration;

use egl_loader::{
    ErrorKind, Rect, Surface,
    android::{CompositorTiming, FrameEvent, Timestamp},
    image::{Image, ImageOptions},
    sys::*,
};
use test_harness::{NativeObject, calls_of, on_fake};

use crate::fixtures::*;

#[test]
fn android_has_hardware_buffers_and_the_times_of_frames() {
    let android = "android display+=EGL_EXT_protected_content,EGL_ANDROID_telemetry_hint";
    on_fake(android, || {
        let (surface, buffer) = (fake_window(), NativeObject::alive());
        let (display, options) = (surface.display(), ImageOptions::default().protected(true));
        // SAFETY: the fake driver takes it for a hardware buffer.
        let make = || unsafe { Image::from_hardware_buffer(display, buffer.pointer(), options) };
        let (_, calls) = calls_of(|| make().unwrap());
        assert_eq!(calls.attributes("eglCreateImage"), [(EGL_IMAGE_PRESERVED, 1), (0x32C0, 1)]);
        let (_, calls) = calls_of(|| surface.set_presentation_time(Duration::MAX).unwrap());
        assert_eq!(calls.details("eglPresentationTimeANDROID"), [format!("time={}", i64::MAX)]);
        let (_, calls) = calls_of(|| surface.set_auto_refresh(true).unwrap());
        assert_eq!(calls.attributes("eglSurfaceAttrib"), [(0x314C, 1)]);

        let (context, calls) = calls_of(|| display.context().telemetry_hint(7).build().unwrap());
        assert!(calls.attributes("eglCreateContext").contains(&(EGL_TELEMETRY_HINT_ANDROID, 7)));
        let current = context.make_current_with(&surface).unwrap();
        let (frame, refresh) = (surface.next_frame_id().unwrap(), Duration::from_millis(16));
        let shown = || surface.frame_timestamp(frame, FrameEvent::Presented);
        fails(shown(), ErrorKind::WrongState, &["set_timestamps"]);
        let interval = surface.compositor_timing(CompositorTiming::Interval);
        fails(interval, ErrorKind::WrongState, &["set_timestamps"]);
        surface.set_timestamps(true).unwrap();
        assert_eq!(shown().unwrap(), Timestamp::Pending);
        let times = [(); 9].map(|()| current.swap_buffers().and_then(|()| shown()).unwrap());
        assert_eq!(
            [times[0], times[1], times[8]],
            [Timestamp::Pending, Timestamp::At(refresh), Timestamp::Forgotten]
        );
        let last =
            surface.next_frame_id().and_then(|id| current.swap_buffers().map(|()| id)).unwrap();
        fails(
            surface.frame_timestamp(last, FrameEvent::ReadsDone),
            ErrorKind::Unsupported,
            &["ReadsDone"],
        );
        assert_eq!(surface.frame_timestamp(last, FrameEvent::Composed).unwrap(), Timestamp::Never);
        let timings = [CompositorTiming::Interval, CompositorTiming::Deadline];
        assert_eq!(
            timings.map(|which| surface.compositor_timing(which).unwrap()),
            [Some(refresh), None]
        );
    });
}

#[test]
fn what_needs_a_native_window_is_kept_from_other_surfaces() {
    on_fake("android jetson", || {
        let display = fake_window().display().clone();
        let config =
            display.config().surface_types(egl_loader::SurfaceTypes::STREAM).choose().unwrap();
        let stream = display.stream().build().unwrap();
        let _consumer = stream.connect_images(&[]).unwrap();
        let producer = config.surface().stream_producer(&stream, 4, 4).unwrap();
        for surface in [config.surface().pbuffer(4, 4).unwrap(), producer] {
            fails(
                surface.set_presentation_time(Duration::ZERO),
                ErrorKind::WrongState,
                &["window"],
            );
            fails(surface.set_auto_refresh(false), ErrorKind::WrongState, &["window"]);
            fails(surface.set_content_light_level(1.0, 1.0), ErrorKind::WrongState, &["window"]);
            let current = display.context().build().unwrap().make_current_with(&surface).unwrap();
            current.swap_buffers_with_damage(&[Rect { x: 0, y: 0, width: 1, height: 1 }]).unwrap();
        }
    });
}

#[test]
fn a_wrapped_window_takes_a_presentation_time() {
    on_fake("android", || {
        let (display, native) = (fake_window().display().clone(), NativeObject::alive());
        let (core, config) = (display.egl().core(), display.config().choose().unwrap());
        // SAFETY: the fake driver takes it for a window, and the surface is destroyed last.
        unsafe {
            let native = native.pointer().as_ptr() as EGLNativeWindowType;
            let raw =
                (core.eglCreateWindowSurface)(display.as_raw(), config.as_raw(), native, &EGL_NONE);
            let wrapped = Surface::from_raw(&display, raw).unwrap();
            wrapped
                .set_presentation_time(Duration::ZERO)
                .and(wrapped.set_auto_refresh(true))
                .unwrap();
            drop(wrapped);
            (core.eglDestroySurface)(display.as_raw(), raw);
        }
    });
}
