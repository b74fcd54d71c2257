//! The extensions that no real driver here has, and what a real one cannot be made to show.

use std::{
    os::fd::AsFd,
    sync::{Arc, Mutex},
    time::Duration,
};

use crate::fixtures::*;
use egl_loader::{
    BlobCache, ColorSpace, Display, Egl, ErrorKind, Fourcc, MasteringDisplay, Rect, Surface,
    SurfaceAttribute, SurfaceTypes,
    image::{Image, ImageOptions},
    sys::*,
};
use test_harness::{calls_of, on_fake};

fn pbuffer_for(display: &Display, types: SurfaceTypes) -> Surface {
    let config = display.config().surface_types(SurfaceTypes::PBUFFER | types).choose().unwrap();
    config.surface().pbuffer(3, 2).unwrap()
}

const SCREEN: MasteringDisplay = MasteringDisplay {
    primaries: [[0.708, 0.292], [0.170, 0.797], [0.131, 0.046]],
    white: [0.3127, 0.3290],
    min_nits: 0.005,
    max_nits: 1000.0,
};

#[test]
fn what_is_not_listed_is_named() {
    on_fake("", || {
        let (surface, unsupported) = (fake_window(), ErrorKind::Unsupported);
        let (display, config) = (surface.display(), surface.config());
        fails(surface.set_mastering_display(&SCREEN), unsupported, &["SMPTE2086"]);
        fails(surface.set_content_light_level(1.0, 1.0), unsupported, &["CTA861_3"]);
        fails(surface.set_single_buffered(true), unsupported, &["mutable_render_buffer"]);
        fails(surface.lock(), unsupported, &["lock_surface3"]);
        fails(config.compression_rates(), unsupported, &["surface_compression"]);
        fails(display.client_sync(), unsupported, &["EGL_EXT_client_sync"]);
        fails(display.driver_options(), unsupported, &["query_driver"]);
        fails(display.context().protected(true).build(), unsupported, &["protected_content"]);
        fails(Image::from_x11_pixmap(display, 1), unsupported, &["image_pixmap"]);
        let context = display.context().protected(true).protected(false).build().unwrap();
        let current = context.make_current_with(&surface).unwrap();
        fails(current.post_sub_buffer(Rect::default()), unsupported, &["post_sub_buffer"]);
        fails(current.refresh_rate(), unsupported, &["sync_control_rate"]);
        fails(current.reuse_fence(&mut current.fence().unwrap()), unsupported, &["sync_reuse"]);
    });
}

#[test]
fn hdr_metadata_is_scaled_and_checked_whole() {
    on_fake(
        "display+=EGL_EXT_surface_SMPTE2086_metadata,EGL_EXT_surface_CTA861_3_metadata",
        || {
            let surface = fake_window();
            let set = || {
                surface
                    .set_mastering_display(&SCREEN)
                    .and(surface.set_content_light_level(1000.0, 400.0))
            };
            let (outcome, calls) = calls_of(set);
            let values = [35400, 14600, 8500, 39850, 6550, 2300, 15635, 16450, 50_000_000, 250];
            let expected =
                (0x3341..).zip(values).chain([(0x3360, 50_000_000), (0x3361, 20_000_000)]);
            let expected = expected.map(|(key, value)| format!("eglSurfaceAttrib {key}={value}"));
            assert_eq!((outcome.ok(), calls.0), (Some(()), Vec::from_iter(expected)));
            for min_nits in [f32::NAN, -1.0, 43_000.0] {
                let (outcome, calls) = calls_of(|| {
                    surface.set_mastering_display(&MasteringDisplay { min_nits, ..SCREEN })
                });
                fails(outcome, ErrorKind::InvalidArgument, &["luminance"]);
                assert!(calls.0.is_empty());
            }
        },
    );
}

#[test]
fn a_rate_of_refresh_is_that_of_a_screen_that_is_on() {
    on_fake("display+=EGL_ANGLE_sync_control_rate", || {
        let surface = fake_window();
        let current =
            surface.display().context().build().unwrap().make_current_with(&surface).unwrap();
        assert_eq!(current.refresh_rate().unwrap(), 60_000.0 / 1001.0);
        test_harness::control("scenario quirks=no_screen");
        fails(current.refresh_rate(), ErrorKind::Unsupported, &["does not tell"]);
    });
}

#[test]
fn a_pixmap_is_an_image_only_on_x11() {
    on_fake("display+=EGL_KHR_image_pixmap", || {
        fails(Image::from_x11_pixmap(&display(), 7), ErrorKind::DisplayMismatch, &["X11"]);
        let own = egl_loader::NativeDisplay::Xlib { display: std::ptr::null_mut(), screen: None };
        // SAFETY: with a null pointer the driver makes its own connection.
        let on_x11 = unsafe { Egl::load().unwrap().display().native(own) }.unwrap();
        let (_, calls) = calls_of(|| Image::from_x11_pixmap(&on_x11, 7).unwrap());
        assert!(calls.details("eglCreateImage").contains(&"id=7"), "{calls:?}");
    });
}

#[test]
fn a_mutable_buffer_needs_its_config() {
    on_fake("display+=EGL_KHR_mutable_render_buffer", || {
        let plain = fake_window();
        fails(plain.set_single_buffered(true), ErrorKind::Unsupported, &["MUTABLE_RENDER_BUFFER"]);
        let surface = pbuffer_for(plain.display(), SurfaceTypes::MUTABLE_RENDER_BUFFER);
        surface.set_single_buffered(true).unwrap();
        assert_eq!(surface.attribute(SurfaceAttribute::RenderBuffer).unwrap(), EGL_SINGLE_BUFFER);
    });
}

#[test]
fn a_locked_surface_has_its_rows_to_itself() {
    on_fake("display+=EGL_KHR_lock_surface3", || {
        let surface = pbuffer_for(&display(), SurfaceTypes::LOCK);
        let context = surface.display().context().build().unwrap();
        let current = context.make_current_with(&surface).unwrap();
        fill(&current, [1, 2, 3, 4]);
        fails(surface.lock(), ErrorKind::InUse, &["current"]);
        drop(current);

        let mut locked = surface.lock().unwrap();
        fails(surface.lock(), ErrorKind::InUse, &["locked"]);
        assert!(context.make_current_with(&surface).is_err());
        assert_eq!((locked.layout().bits, locked.layout().offsets), (32, [0, 8, 16, 24]));
        assert_eq!(
            Vec::from_iter(locked.rows().unwrap().map(|row| row.to_vec())),
            vec![[1, 2, 3, 4].repeat(3); 2]
        );
        locked.rows().unwrap().for_each(|row| row.fill(9));
        let (outcome, calls) = calls_of(|| locked.present());
        assert_eq!(
            (outcome.ok(), calls.deeds()),
            (Some(()), vec!["eglUnlockSurfaceKHR", "eglSwapBuffers"])
        );
        assert_eq!(pixel(&context.make_current_with(&surface).unwrap()), [9; 4]);

        test_harness::control("scenario quirks=scattered_bits");
        fails(surface.lock(), ErrorKind::Unsupported, &["layout"]);
        test_harness::control("scenario quirks=short_pitch");
        fails(surface.lock(), ErrorKind::DriverFault, &[]);
        context.make_current_with(&surface).unwrap().release().unwrap();
    });
}

#[test]
fn the_cpu_gets_no_rows_that_are_protected_or_gone() {
    on_fake(
        "display+=EGL_KHR_lock_surface3,EGL_EXT_protected_surface quirks=careless_host",
        || {
            let surface = pbuffer_for(&display(), SurfaceTypes::LOCK);
            let protected = surface.config().surface().protected(true).pbuffer(1, 1).unwrap();
            fails(protected.lock(), ErrorKind::Unsupported, &["protected"]);

            let (mut locked, display) = (surface.lock().unwrap(), surface.display());
            // SAFETY: it is a display.
            unsafe { (display.egl().core().eglTerminate)(display.as_raw()) };
            fails(locked.rows().map(drop), ErrorKind::DisplayLost, &[]);
        },
    );
}

#[test]
fn a_protected_pbuffer_may_need_the_older_extension() {
    on_fake("display+=EGL_EXT_protected_content", || {
        let made = display().config().choose().unwrap().surface().protected(true).pbuffer(1, 1);
        fails(made, ErrorKind::Unsupported, &["EGL_EXT_protected_surface"]);
    });
}

#[test]
fn a_client_sync_needs_no_egl_1_5() {
    on_fake("old display+=EGL_KHR_fence_sync,EGL_EXT_sync_reuse,EGL_EXT_client_sync", || {
        let sync = display().client_sync().unwrap();
        sync.signal().unwrap();
        assert!(sync.is_signaled().unwrap());
    });
}

#[test]
fn only_a_signalled_fence_is_used_again() {
    on_fake("desktop", || {
        let current = display().context().build().unwrap().make_current().unwrap();
        let mut fence = current.fence().unwrap();
        fails(current.reuse_fence(&mut fence), ErrorKind::WrongState, &["pending"]);
        assert!(fence.wait(Duration::MAX).unwrap());
        current.reuse_fence(&mut fence).unwrap();
        assert!(!fence.is_signaled().unwrap());
        let mut native = current.native_fence().unwrap();
        let (_, calls) = calls_of(|| current.reuse_fence(&mut native).unwrap());
        assert_eq!(
            calls.attributes("eglUnsignalSyncEXT"),
            [(EGL_SYNC_NATIVE_FENCE_FD_ANDROID, -1)]
        );
    });
}

#[test]
fn a_dma_buf_s_options_reach_the_driver_or_name_their_extension() {
    on_fake("display+=EGL_EXT_image_implicit_sync_control", || {
        let (display, (fd, _)) = (display(), watched_fd());
        let layout = display.dma_buf(1, 1, Fourcc::XRGB8888).plane(fd.as_fd(), 0, 4);
        let (import, none) =
            (|options| layout.clone().options(options).import(), ImageOptions::default());
        let (_, calls) = calls_of(|| import(none.explicit_sync(true)).unwrap());
        assert!(calls.attributes::<i64>("eglCreateImage").contains(&(0x3470, 0x3472)));
        fails(
            import(none.color_space(ColorSpace::Srgb)),
            ErrorKind::Unsupported,
            &["image_gl_colorspace"],
        );
        fails(import(none.protected(true)), ErrorKind::Unsupported, &["protected_content"]);
    });
    on_fake("display+=EGL_EXT_image_gl_colorspace", || {
        let (display, (fd, _)) = (display(), watched_fd());
        let layout = display.dma_buf(1, 1, Fourcc::XRGB8888).plane(fd.as_fd(), 0, 4);
        let wide = ImageOptions::default().color_space(ColorSpace::Bt2020Pq);
        fails(layout.options(wide).import(), ErrorKind::Unsupported, &["bt2020_pq"]);
    });
}

/// It gives back what `spoil` makes of the one value that it has.
struct Unreliable(Mutex<Vec<u8>>, fn(&mut Vec<u8>));

impl BlobCache for Unreliable {
    fn get(&self, _: &[u8]) -> Option<Vec<u8>> {
        let mut value = self.0.lock().unwrap().clone();
        (self.1)(&mut value);
        Some(value)
    }

    fn set(&self, _: &[u8], value: &[u8]) {
        *self.0.lock().unwrap() = value.into();
    }
}

#[test]
fn a_blob_is_written_only_if_it_fits_and_is_whole() {
    on_fake("display+=EGL_ANDROID_blob_cache", || {
        let got = |spoil| {
            let display =
                Egl::load().unwrap().display().terminate_on_drop(true).headless().unwrap();
            let cache = Arc::new(Unreliable(Mutex::default(), spoil));
            let (_, calls) = calls_of(|| display.set_blob_cache(cache).unwrap());
            calls.details("eglSetBlobCacheFuncsANDROID").concat()
        };
        // There are fewer places than this, so each has to be given back.
        for _ in 0..20 {
            assert_eq!(got(|_| {}), format!("got=[(5,0),(0,0),(5,{})]", b'v'));
        }
        let kept = Arc::new(Unreliable(Mutex::default(), |_| {}));
        display().set_blob_cache(kept.clone()).unwrap();
        assert_eq!(Arc::strong_count(&kept), 2, "that display is still initialised");
        drop(Egl::load().unwrap().display().terminate_on_drop(true).headless());
        assert_eq!(Arc::strong_count(&kept), 1);

        let spoilers: [fn(&mut Vec<u8>); 4] =
            [|it| it.truncate(12), |it| it[11] ^= 1, Vec::clear, |_| panic!("lost")];
        for spoil in spoilers {
            assert_eq!(got(spoil), "got=[(0,0),(0,0),(0,0)]");
        }
    });
}
