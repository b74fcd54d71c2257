//! dma-bufs, native fences and Wayland clients' buffers: the attribute lists, and who closes what.

use std::{
    fs::File,
    num::NonZeroU32,
    os::fd::{AsFd, AsRawFd},
    time::Duration,
};

use crate::fixtures::*;
use egl_loader::{
    ErrorKind, Fourcc, Modifier,
    image::{
        ChromaSiting, Image, ImageTarget, SampleRange, TexturePart, WaylandLayout, YuvColorSpace,
    },
    sys::*,
};
use test_harness::{
    NativeObject, build_library, calls_of, control, is_isolated, on_fake, on_fake_with,
    open_descriptors, scratch_folder,
};

const TILED: Modifier = Modifier(0x0300_0000_8000_0014);

fn any_image() -> Image {
    let current = display().context().build().unwrap().make_current().unwrap();
    current.image_from_texture(NonZeroU32::MIN, TexturePart::Whole, 0).unwrap()
}

#[test]
fn a_dma_buf_s_whole_layout_reaches_the_driver_in_either_width() {
    for (scenario, call) in [("", "eglCreateImage"), ("version=1.4", "eglCreateImageKHR")] {
        on_fake(scenario, || {
            let ((luma, luma_closed), (chroma, _)) = (watched_fd(), watched_fd());
            let mut builder =
                display().dma_buf(64, 48, Fourcc::NV12).modifier(TILED).plane(luma.as_fd(), 0, 64);
            for plane in 1..4 {
                builder = builder.plane(chroma.as_fd(), 1000 * plane, 32 + plane);
            }
            let builder =
                builder.yuv_color_space(YuvColorSpace::Rec709).sample_range(SampleRange::Narrow);
            let builder = builder.chroma_siting(ChromaSiting::Cosited, ChromaSiting::Midpoint);
            let (image, calls) = calls_of(|| builder.clone().import().unwrap());

            let mut expected =
                vec![(EGL_WIDTH, 64), (EGL_HEIGHT, 48), (EGL_LINUX_DRM_FOURCC_EXT, 0x3231_564e)];
            // The keys are written as numbers, so as not to share a mistake with the library's table.
            let low = if call == "eglCreateImage" && size_of::<usize>() == 8 {
                0x8000_0014
            } else {
                -0x7fff_ffec
            };
            let (first, other) = (luma.as_raw_fd().into(), chroma.as_raw_fd().into());
            for (key, modifier_key, values) in [
                (0x3272, 0x3443, [first, 0, 64]),
                (0x3275, 0x3445, [other, 1000, 33]),
                (0x3278, 0x3447, [other, 2000, 34]),
                (0x3440, 0x3449, [other, 3000, 35]),
            ] {
                expected
                    .extend((key..).zip(values).chain((modifier_key..).zip([low, 0x0300_0000])));
            }
            expected.extend([
                (0x327B, 0x3280),
                (0x327C, 0x3283),
                (0x327D, 0x3284),
                (0x327E, 0x3285),
            ]);
            assert_eq!(calls.attributes::<i64>(call), expected);

            fails(
                builder.plane(luma.as_fd(), 0, 1).import(),
                ErrorKind::InvalidArgument,
                &["5 were given"],
            );
            drop(image);
            assert!(!luma_closed());
        });
    }
}

#[test]
fn modifiers_are_only_passed_where_they_are_understood() {
    on_fake("display-=EGL_EXT_image_dma_buf_import_modifiers", || {
        let (fd, _) = watched_fd();
        let builder = display().dma_buf(1, 1, Fourcc::XRGB8888).plane(fd.as_fd(), 0, 4);
        let (_, calls) = calls_of(|| builder.clone().modifier(Modifier::INVALID).import().unwrap());
        assert_eq!(calls.attributes::<i64>("eglCreateImage").len(), 6);
        fails(
            builder.modifier(Modifier::LINEAR).import(),
            ErrorKind::Unsupported,
            &["import_modifiers"],
        );
    });
    on_fake("", || {
        let display = display();
        assert_eq!(display.dma_buf_formats().unwrap(), [Fourcc::XRGB8888, Fourcc::NV12]);
        let modifiers = display.dma_buf_modifiers(Fourcc::XRGB8888).unwrap();
        let modifiers: Vec<_> =
            modifiers.iter().map(|one| (one.modifier, one.external_only)).collect();
        assert_eq!(modifiers, [(Modifier::LINEAR, false), (TILED, true)]);
    });
}

#[test]
fn an_export_never_wraps_minus_one_or_one_descriptor_twice() {
    for (scenario, owners) in [
        ("planes=4", Some(&[0, 1, 2, 3][..])),
        ("planes=3 fds=new,none,new", Some(&[0, 0, 1])),
        ("planes=2 fds=new,same", Some(&[0, 0])),
        ("planes=1 fds=none", None),
        ("planes=2 fds=none,new", None),
        ("planes=5", None),
        ("planes=0", None),
    ] {
        on_fake(scenario, || {
            let (image, before) = (any_image(), open_descriptors());
            if let Some(owners) = owners {
                let buffer = image.export_dma_buf().unwrap();
                assert_eq!((buffer.format(), buffer.modifier()), (Fourcc::NV12, TILED));
                let planes: Vec<_> = buffer
                    .planes()
                    .map(|plane| (plane.fd.as_raw_fd(), plane.offset, plane.stride))
                    .collect();
                let fds = buffer.into_fds();
                let expected = owners
                    .iter()
                    .zip(0..)
                    .map(|(owner, at)| (fds[*owner].as_raw_fd(), 4096 * at, 256 >> at));
                assert_eq!(planes, expected.collect::<Vec<_>>());
            } else {
                fails(image.export_dma_buf(), ErrorKind::DriverFault, &["eglExportDMABUFImage"]);
            }
            assert_eq!(open_descriptors(), before);
        });
    }
}

#[test]
fn gl_s_extensions_gate_binding_an_image() {
    on_fake("gl=GL_OES_EGL_image", || {
        let (image, current) =
            (any_image(), display().context().build().unwrap().make_current().unwrap());
        let (_, calls) =
            calls_of(|| current.bind_image(&image, ImageTarget::Renderbuffer).unwrap());
        assert_eq!(
            calls.details("glEGLImageTargetRenderbufferStorageOES"),
            [format!("target={}", glow::RENDERBUFFER)]
        );
        let external = current.bind_image(&image, ImageTarget::TextureExternal);
        fails(external, ErrorKind::Unsupported, &["GL_OES_EGL_image_external"]);
    });
    on_fake("version=1.4", || {
        let current = display().context().build().unwrap().make_current().unwrap();
        let of_buffer = current.image_from_renderbuffer(NonZeroU32::MIN);
        fails(of_buffer, ErrorKind::Unsupported, &["EGL_KHR_gl_renderbuffer_image", "1.4"]);
    });
}

#[test]
fn an_imported_fence_s_descriptor_is_closed_once() {
    for (scenario, call) in [("", "eglCreateSync"), ("version=1.4", "eglCreateSyncKHR")] {
        on_fake(scenario, || {
            let current = display().context().build().unwrap().make_current().unwrap();
            let (fd, closed) = watched_fd();
            let number = fd.as_raw_fd();
            let (fence, calls) = calls_of(|| current.import_native_fence(fd).unwrap());
            assert_eq!(calls.attributes(call), [(EGL_SYNC_NATIVE_FENCE_FD_ANDROID, number)]);
            let exported = fence.export_fd().unwrap();
            drop(fence);
            assert!(!closed());
            drop(exported);
            assert!(closed());

            let (fd, closed) = watched_fd();
            control(&format!("fail {call} {EGL_BAD_ALLOC}"));
            assert!(current.import_native_fence(fd).is_err() && closed());
        });
    }
}

#[test]
fn only_a_native_fence_can_be_exported_and_at_once() {
    on_fake("", || {
        let current = display().context().build().unwrap().make_current().unwrap();
        assert!(current.native_fence().unwrap().export_fd().is_ok());
        fails(current.fence().unwrap().export_fd(), ErrorKind::CallFailed, &["native_fence"]);
    });
    on_fake("version=1.4 display-=EGL_ANDROID_native_fence_sync,EGL_KHR_wait_sync", || {
        let (current, (fd, closed)) =
            (display().context().build().unwrap().make_current().unwrap(), watched_fd());
        fails(
            current.import_native_fence(fd),
            ErrorKind::Unsupported,
            &["EGL_ANDROID_native_fence_sync"],
        );
        assert!(closed());
        fails(
            current.server_wait(&current.fence().unwrap()),
            ErrorKind::Unsupported,
            &["EGL_KHR_wait_sync"],
        );
    });
}

#[test]
fn timeouts_are_nanoseconds_and_saturate() {
    on_fake("", || {
        assert!(!display().reusable_sync().unwrap().wait(Duration::from_millis(50)).unwrap());
        let sync = display().context().build().unwrap().make_current().unwrap().fence().unwrap();
        for (timeout, nanoseconds) in
            [(Duration::new(5, 7), 5_000_000_007), (Duration::MAX, u64::MAX)]
        {
            let (_, calls) = calls_of(|| assert!(sync.wait(timeout).unwrap()));
            assert_eq!(calls.details("eglClientWaitSync"), [format!("timeout={nanoseconds}")]);
        }
    });
}

#[test]
fn a_compositor_queries_and_imports_a_client_s_buffer() {
    for (scenario, y_inverted) in [("", true), ("quirks=bottom_up", false)] {
        on_fake(scenario, || {
            let (display, server, buffer) =
                (display(), NativeObject::alive(), NativeObject::alive());
            let not_egl_s = NativeObject::alive().pointer();
            // SAFETY: the fake driver takes these for Wayland's objects, and they outlive their use.
            unsafe {
                let binding = display.bind_wayland_display(server.pointer()).unwrap();
                fails(display.bind_wayland_display(server.pointer()), ErrorKind::CallFailed, &[]);
                assert_eq!(binding.query_buffer(not_egl_s).unwrap(), None);
                let found = binding.query_buffer(buffer.pointer()).unwrap().unwrap();
                no_pending_error(display.egl());
                assert_eq!((found.width, found.height, found.y_inverted), (64, 48, y_inverted));
                assert_eq!(
                    (found.layout, found.layout.plane_count()),
                    (WaylandLayout::TwoPlanes, 2)
                );
                let (_, calls) = calls_of(|| binding.import(buffer.pointer(), 1).unwrap());
                assert_eq!(calls.attributes("eglCreateImage"), [(EGL_WAYLAND_PLANE_WL, 1)]);
            }
        });
    }
}

#[test]
fn a_listed_format_whose_modifiers_are_refused_has_none() {
    on_fake("desktop", || {
        assert_eq!(display().dma_buf_modifiers(Fourcc::YUYV).unwrap(), []);
        assert_eq!(display().dma_buf_modifiers(Fourcc::XRGB8888).unwrap().len(), 2);
        fails(display().dma_buf_modifiers(Fourcc::P010), ErrorKind::CallFailed, &["BAD_PARAM"]);
    });
}

#[test]
#[cfg_attr(not(target_arch = "x86_64"), ignore = "the emulator would take LD_PRELOAD for itself")]
fn virgl_s_one_page_has_the_system_s_page_size() {
    let shim = scratch_folder().join("libpages.so");
    if !is_isolated() {
        build_library(&shim, "int getpagesize(void) { return 16384; }", &[]);
    }
    on_fake_with(
        "driver=virtio_gpu display+=EGL_MESA_query_driver",
        ("LD_PRELOAD", shim.to_str().unwrap()),
        || {
            let buffer = File::create(shim.with_file_name("buffer")).unwrap();
            let import = |size| {
                buffer.set_len(size).unwrap();
                display()
                    .dma_buf(256, 256, Fourcc::XRGB8888)
                    .plane(buffer.as_fd(), 0, 1024)
                    .import()
            };
            import(16_384).unwrap();
            fails(import(32_768), ErrorKind::InvalidArgument, &["32768"]);
        },
    );
}
