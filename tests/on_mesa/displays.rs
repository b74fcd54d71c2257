//! Devices, displays and configs on Mesa.

use std::ptr;

use crate::fixtures::*;
use egl_loader::{DeviceSelector, Display, Egl, ErrorKind, Fourcc, Platform, SurfaceTypes, sys::*};
use test_harness::isolated;

fn is_initialised(egl: &Egl, raw: EGLDisplay) -> bool {
    // SAFETY: display handles stay valid for good.
    !unsafe { (egl.core().eglQueryString)(raw, EGL_VERSION) }.is_null()
}

#[test]
fn the_software_device_has_no_node_or_ordinal() {
    let egl = Egl::load().unwrap();
    let device = egl.find_device(&DeviceSelector::Software).unwrap();
    assert!(device.is_software() && egl.devices().unwrap().contains(&device));
    assert_eq!((device.drm_render_node(), device.drm_primary_node()), (None, None));
    assert_eq!(device.cuda_ordinal(), None);
    no_pending_error(&egl);
    assert_eq!(egl.display().device(&device).unwrap().device().unwrap(), device);
}

#[test]
fn each_headless_platform_renders() {
    let egl = Egl::load().unwrap();
    let device = egl.find_device(&DeviceSelector::Software).unwrap();
    let (on_device, surfaceless) = (egl.display().device(&device), egl.display().surfaceless());
    for (display, platform) in [(on_device, Platform::Device), (surfaceless, Platform::Surfaceless)]
    {
        let display = display.unwrap();
        assert_eq!(display.platform(), platform);
        assert!(display.vendor().unwrap().contains("Mesa"));
        assert!(display.version_text().unwrap().starts_with(&display.version().to_string()));
        renders(&display);
    }
    isolated(&[("EGL_PLATFORM", "surfaceless")], || {
        renders(&egl.display().default_platform().unwrap())
    });
}

#[test]
fn the_environment_picks_the_device() {
    let open = || Egl::load().unwrap().headless_display();
    isolated(&[("EGL_LOADER_DEVICE", "software")], || {
        assert!(open().unwrap().device().unwrap().is_software());
    });
    isolated(&[("EGL_LOADER_DEVICE", "cuda:99")], || {
        fails(open(), ErrorKind::NoDevice, &["EGL_LOADER_DEVICE=cuda:99", "0: "]);
    });
    isolated(&[("EGL_LOADER_DEVICE", "fastest")], || {
        fails(open(), ErrorKind::InvalidArgument, &["EGL_LOADER_DEVICE=fastest", "cuda:N"]);
    });
}

#[test]
fn a_headless_display_stays_initialised_unless_asked() {
    isolated(&[], || {
        let egl = Egl::load().unwrap();
        let raw = egl.headless_display().unwrap().as_raw();
        assert!(is_initialised(&egl, raw));
        drop(egl.display().terminate_on_drop(true).headless().unwrap());
        assert!(!is_initialised(&egl, raw));
    });
}

#[test]
fn a_display_initialised_before_we_came_is_never_terminated() {
    isolated(&[], || {
        let egl = Egl::load().unwrap();
        let core: egl_loader::raw::Core15Client = egl.table().unwrap();
        // SAFETY: the surfaceless platform takes no native display or attributes.
        let raw = unsafe {
            let platform = EGL_PLATFORM_SURFACELESS_MESA as EGLenum;
            let raw = (core.eglGetPlatformDisplay)(platform, ptr::null_mut(), ptr::null());
            assert_eq!((egl.core().eglInitialize)(raw, ptr::null_mut(), ptr::null_mut()), EGL_TRUE);
            raw
        };
        assert_eq!(egl.display().terminate_on_drop(true).surfaceless().unwrap().as_raw(), raw);
        // SAFETY: it is initialised.
        renders(&unsafe { Display::from_raw(&egl, raw) }.unwrap());
        assert!(is_initialised(&egl, raw));
    });
}

#[test]
fn no_config_names_the_requirement_that_emptied_the_set() {
    let display = display();
    let deep = display.config().color_bits([8; 4]).depth_bits(48).stencil_bits(8).choose();
    fails(deep, ErrorKind::NoConfig, &["depth bits = at least 48", "24"]);
    let window = display.config().surface_types(SurfaceTypes::WINDOW).choose();
    fails(window, ErrorKind::NoConfig, &["surface types = WINDOW", "PBUFFER"]);
    fails(
        display.config().drm_format(Fourcc::NV12).choose(),
        ErrorKind::InvalidArgument,
        &["NV12"],
    );
}
