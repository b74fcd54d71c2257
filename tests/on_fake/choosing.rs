//! Choosing devices, configs and context attributes. The labels are those of docs/drivers.md.

use std::{fs, os::unix::fs::PermissionsExt, path::PathBuf};

use crate::fixtures::*;
use egl_loader::{
    ConfigAttribute, ContextBuilder, DeviceSelector, Egl, ErrorKind, Fourcc, Need, Platform,
    Priority, Profile, SurfaceTypes, Uuid, Version, sys::*,
};
use test_harness::{NativeObject, calls_of, on_fake};

#[test]
fn on_gbm_the_visual_is_the_format_and_the_type_is_window() {
    on_fake("", || {
        let display = gbm_display(&Egl::load().unwrap(), NativeObject::alive()).unwrap();
        for format in [Fourcc::ARGB8888, Fourcc::ABGR8888, Fourcc::XRGB8888, Fourcc::ARGB2101010] {
            let config = display.config().drm_format(format).choose().unwrap();
            assert_eq!(config.attribute(ConfigAttribute::NativeVisualId).unwrap() as u32, format.0);
            assert!(config.surface_types().unwrap().contains(SurfaceTypes::WINDOW));
        }
        let words = ["DRM format = XB24", "AR30, AB24, AR24, XR24, RG16"];
        fails(display.config().drm_format(Fourcc::XBGR8888).choose(), ErrorKind::NoConfig, &words);
        fails(
            display.config().float_color(true).choose(),
            ErrorKind::Unsupported,
            &["pixel_format_float"],
        );
    });
}

#[test]
fn a_config_and_a_pbuffer_are_supplied() {
    for (scenario, has_config) in [("old", true), ("quirks=needs_surface", false)] {
        on_fake(scenario, || {
            let context = display().context().build().unwrap();
            assert_eq!(context.config().is_some(), has_config);
            assert_eq!(context.display().context().no_config().build().is_err(), has_config);
            let (_, calls) = calls_of(|| {
                for _ in 0..3 {
                    let current = context.make_current().unwrap();
                    assert!(current.is_current() && current.draw_surface().is_none());
                    fails(current.swap_buffers(), ErrorKind::WrongState, &["without a surface"]);
                }
            });
            assert_eq!(
                calls.names().iter().filter(|name| **name == "eglCreatePbufferSurface").count(),
                1
            );
            assert_eq!(
                calls.attributes("eglCreatePbufferSurface"),
                [(EGL_WIDTH, 1), (EGL_HEIGHT, 1)]
            );
        });
    }
}

#[test]
fn the_attributes_suit_the_version_and_api() {
    let options = |builder: ContextBuilder| {
        let builder = builder
            .debug(Need::Required)
            .robust_access(Need::Required)
            .reset_notification(Need::Required);
        let (context, calls) = calls_of(|| builder.build().unwrap());
        assert!(context.is_debug() && context.has_robust_access());
        calls.attributes::<EGLint>("eglCreateContext").split_off(2)
    };
    let (debug, robust) = ((EGL_CONTEXT_OPENGL_DEBUG, 1), (EGL_CONTEXT_OPENGL_ROBUST_ACCESS, 1));
    let reset = (EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY, EGL_LOSE_CONTEXT_ON_RESET);
    let robust_ext = (EGL_CONTEXT_OPENGL_ROBUST_ACCESS_EXT, 1);
    let reset_ext = (EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY_EXT, EGL_LOSE_CONTEXT_ON_RESET);
    on_fake("", || {
        assert_eq!(options(display().context()), [robust_ext, reset_ext, debug]);
        assert_eq!(options(display().context().gl(4, 0)), [reset, debug, robust]);
    });
    on_fake("display-=EGL_EXT_create_context_robustness", || {
        assert_eq!(options(display().context()), [reset, debug, robust]);
    });
    on_fake("version=1.4", || {
        assert_eq!(
            options(display().context()),
            [robust_ext, reset_ext, (EGL_CONTEXT_FLAGS_KHR, 1)]
        );
        assert_eq!(options(display().context().gl(4, 0)), [reset, (EGL_CONTEXT_FLAGS_KHR, 5)]);
    });
}

#[test]
fn preferred_falls_back_and_required_fails() {
    for (scenario, words) in
        [("old", "EGL_EXT_create_context_robustness"), ("quirks=refuses_options", "refuses")]
    {
        on_fake(scenario, || {
            let builder = display().context().debug(Need::Preferred).priority(Priority::High);
            let context = builder.clone().robust_access(Need::Preferred).build().unwrap();
            assert!(!context.is_debug() && !context.has_robust_access());
            assert_eq!(context.priority().unwrap(), Priority::Medium);
            fails(
                builder.robust_access(Need::Required).build(),
                ErrorKind::Unsupported,
                &[words, "ROBUST_ACCESS"],
            );
        });
    }
    on_fake("", || {
        let priority =
            |asked| display().context().priority(asked).build().unwrap().priority().unwrap();
        assert_eq!(
            [Priority::Low, Priority::Realtime].map(priority),
            [Priority::Low, Priority::High]
        );
    });
}

#[test]
fn gl_confirms_a_version_that_could_not_be_asked_for() {
    on_fake("old gles=3.1", || {
        let display = display();
        // It is another context that is bound to do so, since the first surface sets the viewport.
        let (context, calls) = calls_of(|| display.context().gles(3, 1).build().unwrap());
        assert!(calls.deeds().ends_with(&["eglDestroyContext", "eglDestroySurface"]), "{calls:?}");
        let current = context.make_current().unwrap();
        assert_eq!(current.gl_info().unwrap().version(), Version::new(3, 1));
        fails(
            display.context().gles(3, 2).build(),
            ErrorKind::VersionTooHigh,
            &["is OpenGL ES 3.1"],
        );
        fails(display.context().gl(4, 6).build(), ErrorKind::VersionTooHigh, &["is OpenGL 4.5"]);
        let core = display.context().gl(3, 3).profile(Profile::Core).build();
        fails(core, ErrorKind::Unsupported, &["EGL_KHR_create_context"]);
    });
    on_fake("gles=2.0 quirks=no_desktop_gl display-=EGL_KHR_no_config_context", || {
        fails(
            display().context().gles(3, 1).build(),
            ErrorKind::VersionTooHigh,
            &["is OpenGL ES 2.0"],
        );
        fails(display().context().gl(2, 1).build(), ErrorKind::Unsupported, &["has no OpenGL"]);
    });
}

#[test]
fn hardware_is_tried_before_software_surfaceless_and_default() {
    for (scenario, platform, device) in [
        ("devices=software,gpu:broken,gpu,gpu", Platform::Device, "Fake \"2\""),
        ("devices=gpu:broken,software", Platform::Device, "Fake \"1\""),
        ("devices=gpu:broken", Platform::Surfaceless, "Fake \"0\""),
        ("devices=gpu:broken broken=surfaceless", Platform::Default, "Fake \"0\""),
    ] {
        on_fake(scenario, || {
            let (display, calls) = calls_of(display);
            assert_eq!(
                (display.platform(), &*display.device().unwrap().name().unwrap()),
                (platform, device)
            );
            assert_eq!(calls.names().contains(&"eglGetDisplay"), platform == Platform::Default);
        });
    }
}

#[test]
fn the_error_has_the_reason_of_each_device() {
    on_fake(
        "devices=gpu:broken:node=drm-nvdc,software:broken broken=default client-=EGL_MESA_platform_surfaceless",
        || {
            let words = [
                "device 0, Fake \"0\" at drm-nvdc: eglInitialize failed",
                "device 1, Fake \"1\": eglInitialize failed",
                "surfaceless display needs EGL_MESA_platform_surfaceless",
                "default display: eglInitialize failed with EGL_NOT_INITIALIZED",
            ];
            fails(Egl::load().unwrap().headless_display(), ErrorKind::NoDisplay, &words);
        },
    );
}

#[test]
fn a_forbidden_node_is_named() {
    // SAFETY: it has no preconditions.
    let node = std::env::temp_dir().join(format!("egl-loader-node-{}", unsafe { libc::getuid() }));
    on_fake(
        &format!("devices=gpu:broken:node={} broken=surfaceless,default", node.display()),
        || {
            let egl = Egl::load().unwrap();
            fs::remove_file(&node).ok();
            fs::write(&node, "").unwrap();
            fs::set_permissions(&node, fs::Permissions::from_mode(0o000)).unwrap();
            // SAFETY: the process is this test's own. Root may open anything, so it becomes nobody.
            let outcome = unsafe {
                libc::seteuid(65534);
                let outcome = egl.headless_display();
                libc::seteuid(libc::getuid());
                outcome
            };
            fs::remove_file(&node).unwrap();
            let words = [node.to_str().unwrap(), "`render`"];
            let error = fails(outcome, ErrorKind::PermissionDenied, &words);
            assert!(std::error::Error::source(&error).is_some());
        },
    );
}

#[test]
fn a_device_is_selected_by_cuda_ordinal_node_or_uuid() {
    on_fake("devices=gpu:cuda=1:node=/dev/null,gpu:cuda=0:node=drm-nvdc,software", || {
        let egl = Egl::load().unwrap();
        let devices = egl.devices().unwrap();
        for (selector, index) in [
            (DeviceSelector::Cuda(0), 1),
            (DeviceSelector::Cuda(1), 0),
            (DeviceSelector::DrmNode("drm-nvdc".into()), 1),
            (DeviceSelector::DrmNode("/dev/../dev/null".into()), 0),
            (DeviceSelector::Uuid(Uuid([0xa1; 16])), 1),
            (DeviceSelector::Index(2), 2),
            (DeviceSelector::Software, 2),
            (DeviceSelector::Hardware, 0),
        ] {
            assert_eq!(egl.find_device(&selector).unwrap(), devices[index], "{selector}");
        }
        assert_eq!(devices[1].drm_primary_node(), Some(PathBuf::from("drm-nvdc")));
        assert_eq!(
            (devices[1].openwf_id(), devices[1].driver_name().as_deref()),
            (Some(9), Some("Fakes"))
        );
        renders(&egl.display().device(&devices[1]).unwrap());
        let words = ["`/dev/zero`", "1: Fake \"1\" at drm-nvdc, cuda:0, uuid:a1a1"];
        fails(
            egl.find_device(&DeviceSelector::DrmNode("/dev/zero".into())),
            ErrorKind::NoDevice,
            &words,
        );
    });
}

#[test]
fn a_render_device_needs_its_extension_and_a_wide_list() {
    let open = || {
        let egl = Egl::load().unwrap();
        let device = egl.devices().unwrap().remove(0);
        (device.as_raw() as isize, calls_of(|| egl.display().render_device(&device).surfaceless()))
    };
    on_fake("", || drop(fails(open().1.0, ErrorKind::Unsupported, &["EGL_EXT_explicit_device"])));
    on_fake("client+=EGL_EXT_explicit_device", || {
        let (device, (display, calls)) = open();
        assert!(display.is_ok());
        assert_eq!(calls.attributes("eglGetPlatformDisplay"), [(EGL_DEVICE_EXT, device)]);
    });
}

#[test]
fn either_extension_marks_a_software_device() {
    on_fake("devices=cpu,software,gpu", || {
        let devices = Egl::load().unwrap().devices().unwrap();
        let software: Vec<_> = devices.iter().map(|device| device.is_software()).collect();
        assert_eq!(software, [true, true, false]);
    });
}

#[test]
fn a_driver_that_lists_no_device_is_said_to() {
    on_fake("devices= broken=surfaceless,default", || {
        let words = ["devices: the driver lists no device", "surfaceless"];
        fails(Egl::load().unwrap().headless_display(), ErrorKind::NoDisplay, &words);
    });
}
